// Inserts an image into an email that is being written.

import { insert } from "./markdown.js";
import { post } from "./tools.js";

const MARKUP = {
  markdown: (url, words) => `\n\n![${words}](${url})\n\n`,
  html: (url, words) => `<img src="${url}" alt="${words}" style="max-width:100%">`,
  mjml: (url, words) => `<mj-image src="${url}" alt="${words}" />`,
};

// Uploads an image and inserts its markup at the cursor. The file's name becomes the alt text.
export async function insertImage(area, format, file, uploadUrl) {
  const body = new FormData();
  body.set("file", file);
  const { url } = await post(uploadUrl, body);
  insert(area, MARKUP[format](url, file.name.replace(/\.\w+$/, "").replace(/[^\p{L}\p{N}]+/gu, " ")));
}
