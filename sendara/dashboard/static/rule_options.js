// Defines the segment builder's choices. Each condition has a subject, a test and a value.

// A test whose name starts with "!" is the negation of the test without it.
const TEXT = [
  ["eq", "is"], ["neq", "is not"], ["contains", "contains"], ["!contains", "does not contain"],
  ["starts_with", "starts with"], ["ends_with", "ends with"], ["in", "is one of"], ["!in", "is none of"],
  ["exists", "is filled in"], ["!exists", "is empty"],
];
const NUMBER = [["gt", "is more than"], ["gte", "is at least"], ["lt", "is less than"], ["lte", "is at most"]];
const DATE = [
  ["within_days", "is in the last"], ["!within_days", "is not in the last"], ["within_next_days", "is in the next"],
  ["on", "is on"], ["before", "is before"], ["after", "is after"],
];
const ACTIVITY = [
  ["opened", "opened"], ["!opened", "did not open"], ["clicked", "clicked in"], ["!clicked", "did not click in"],
  ["sent", "was sent"], ["!sent", "was not sent"],
];

export const SUBJECTS = {
  tag: ["Tags", [["has", "include"], ["!has", "do not include"]]],
  list_id: ["Lists", [["has", "include"], ["!has", "do not include"]]],
  attribute: ["Attribute", [...TEXT, ...NUMBER, ...DATE]],
  activity: ["Mail activity", ACTIVITY],
  email: ["Email", TEXT],
  first_name: ["First name", TEXT],
  last_name: ["Last name", TEXT],
  phone_number: ["Phone", TEXT],
  email_consent: ["Status", TEXT.slice(0, 2)],
  created_at: ["Date added", DATE],
  updated_at: ["Last change", DATE],
};

export const CONSENTS = [
  ["subscribed", "subscribed"], ["unsubscribed", "unsubscribed"], ["suppressed", "suppressed"], ["unknown", "unknown"],
];

export function subjectOf(condition) {
  return condition.field ?? ["tag", "list_id", "activity", "attribute"].find((key) => key in condition);
}

export function testOf(condition) {
  return condition.op ?? condition.activity ?? "has";
}

export function blank(subject) {
  const test = SUBJECTS[subject][1][0][0];
  if (subject === "activity") return { activity: test };
  if (test === "has") return { [subject]: "" };
  const value = subject === "email_consent" ? "subscribed" : valueKind(test) === "days" ? 30 : "";
  return { ...(subject === "attribute" ? { attribute: "" } : { field: subject }), op: test, value };
}

export function valueKind(op) {
  if (op === "exists") return "none";
  if (op === "in") return "several";
  if (op.startsWith("within")) return "days";
  if (NUMBER.some(([name]) => name === op)) return "number";
  return DATE.some(([name]) => name === op) ? "date" : "text";
}

// Converts typed text to the attribute's type. "01234" stays text, and so does "5" if the
// attribute's other values are text.
export function typed(text, kind) {
  const isNumber = text.trim() !== "" && String(Number(text)) === text.trim();
  if (isNumber && [undefined, "number"].includes(kind)) return Number(text);
  const flag = { true: true, yes: true, false: false, no: false }[text.trim().toLowerCase()];
  return typeof flag === "boolean" && kind === "boolean" ? flag : text;
}
