// Inserts an image into an email that is being written.

import { insert } from "./markdown.js";
import { post } from "./tools.js";

const MARKUP = {
  markdown: (url, alt) => `\n\n![${alt}](${url})\n\n`,
  html: (url, alt) => `<img src="${url}" alt="${alt}" style="max-width:100%">`,
  mjml: (url, alt) => `<mj-image src="${url}" alt="${alt}" />`,
};

// Uploads an image and inserts its markup at the cursor. The file's name becomes the alt text.
export async function insertImage(area, format, file, uploadUrl) {
  const body = new FormData();
  body.set("file", file);
  const { url } = await post(uploadUrl, body);
  insert(area, MARKUP[format](url, file.name.replace(/\.\w+$/, "").replace(/[^\p{L}\p{N}]+/gu, " ")));
}
