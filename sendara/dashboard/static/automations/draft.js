// Holds the automation that is being edited. Changes can be undone, and are kept in localStorage.

import { kept } from "../tools.js";

const MAX_UNDOS = 100;

export const setup = JSON.parse(document.getElementById("editor").dataset.setup);

const saved = JSON.stringify(setup.document);
const earlier = kept.get(setup.keptAs);
const undos = [];

export const draft = {
  document: earlier?.document ?? JSON.parse(saved),
  // This is the version that the automation had when the user began these changes.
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

  // Begins one undo step, and returns the function to call after each change that belongs to it.
  begin() {
    let before = JSON.stringify(this.document);
    return () => {
      if (before && before !== JSON.stringify(this.document)) {
        undos.splice(0, undos.push(before) - MAX_UNDOS);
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

  // Applies the server's links to the steps in place, since an open panel may be writing to a step.
  relink(links, added) {
    this.document.steps = links.map(({ key, next, otherwise }) =>
      Object.assign(this.step(key) ?? added, { next: next ?? undefined, otherwise: otherwise ?? undefined }),
    );
  },

  // Returns the steps that a run may have passed before the given step, in the document's order.
  stepsBefore(key) {
    const found = new Set([key]);
    for (const known of found) {
      for (const step of this.document.steps) if ([step.next, step.otherwise].includes(known)) found.add(step.key);
    }
    return this.document.steps.filter((step) => step.key !== key && found.has(step.key));
  },
};

// The changes are stored again on leaving, since another tab may have replaced or cleared them.
addEventListener("beforeunload", (event) => {
  if (draft.isChanged && !draft.isForgotten) draft.keep();
  if (!draft.isKept) event.preventDefault();
});
