// The document that is being edited. Each change can be undone, and is kept in this browser.

import { kept } from "../tools.js";

const MOST_UNDOS = 100;

export const setup = JSON.parse(document.getElementById("editor").dataset.setup);

const saved = JSON.stringify(setup.document);
const earlier = kept.get(setup.keptAs);
const undos = [];

export const draft = {
  document: earlier?.document ?? JSON.parse(saved),
  // That of the automation as it was when these changes began.
  version: earlier?.version ?? setup.version,
  isRestored: Boolean(earlier),
  isKept: true,
  isForgotten: false,

  get isChanged() {
    return JSON.stringify(this.document) !== saved;
  },
  get canUndo() {
    return undos.length > 0;
  },
  step(key) {
    return this.document.steps.find((step) => step.key === key);
  },

  // Returns the function to call after each change. However many there are, they are undone as one.
  begin() {
    let before = JSON.stringify(this.document);
    return () => {
      if (before && before !== JSON.stringify(this.document)) {
        undos.splice(0, undos.push(before) - MOST_UNDOS);
        before = null;
      }
      this.keep();
    };
  },
  undo() {
    this.document = JSON.parse(undos.pop());
    this.keep();
  },
  keep() {
    this.isRestored = false;
    this.isKept = kept.set(setup.keptAs, this.isChanged ? { document: this.document, version: this.version } : null);
  },
  forget() {
    this.isKept = this.isForgotten = true;
    kept.set(setup.keptAs, null);
  },

  // Steps stay the same objects, since an open panel may be writing to one.
  relink(links, added) {
    this.document.steps = links.map(({ key, next, otherwise }) =>
      Object.assign(this.step(key) ?? added, { next: next ?? undefined, otherwise: otherwise ?? undefined }),
    );
  },

  // The steps that a run may have been through before that one, in their order.
  stepsBefore(key) {
    const found = new Set([key]);
    for (const known of found) {
      for (const step of this.document.steps) if ([step.next, step.otherwise].includes(known)) found.add(step.key);
    }
    return this.document.steps.filter((step) => step.key !== key && found.has(step.key));
  },
};

// Another tab may have replaced or cleared what was kept.
addEventListener("beforeunload", (event) => {
  if (draft.isChanged && !draft.isForgotten) draft.keep();
  if (!draft.isKept) event.preventDefault();
});
