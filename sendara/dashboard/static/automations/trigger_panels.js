// Builds the editor's panels for a trigger, an exit and the automation's settings.

import { element } from "../tools.js";
import * as controls from "./controls.js";
import { draft, setup } from "./draft.js";
import { Fields, labelled } from "./fields.js";

const { capabilities, choices } = setup;
const CONSENT_LEVELS = [["subscribed", "Subscribers only"], ["not_opted_out", "All who have not opted out"], ["everyone", "Everyone: they are transactional"]];

export function newTrigger(type) {
  return type === "birthday" ? { type, offset_hours: 9 } : { type };
}

export function triggerPanel(part, position, { changed }) {
  const triggers = draft.document[part];
  const kinds = setup.types[part].filter(({ type }) => capabilities[part][type]).map(({ type, name }) => [type, name]);
  return {
    title: part === "exits" ? "Exit" : "Trigger",
    picture: part === "exits" ? "leave" : "bolt",
    part: () => `${part}[${position}]`,
    fields(again) {
      const { type } = triggers[position];
      const f = new Fields(triggers[position], capabilities[part][type].fields, setup.defaults[type], changed);
      const retype = (other) => ((triggers[position] = newTrigger(other)), changed(), again());
      const lists = type === "list_joined" ? choices.staticLists : choices.lists;
      return [
        labelled("type", part === "exits" ? "End a run when the contact" : "Start a run when a contact", controls.select(kinds, type, retype)),
        f.text("tag", "Tag", { suggests: choices.tags }),
        f.select("list_id", "List", lists, { hint: !lists.length && "There is none yet. Make one under Audience." }),
        f.select("form_id", "Form", choices.forms, { hint: !choices.forms.length && "There is none yet. Make one under Forms." }),
        f.select("channel", "Channel", [["email", "Email"], ["sms", "SMS"]]),
        f.text("name", "Event", { suggests: choices.events, hint: "The name under which your shop or app posts it." }),
        f.text("origin", "Only from this origin", { hint: "Such as shopify. It can be left empty." }),
        f.condition("filter", "Only if"),
        f.field("offset_hours", "When", birthdayTime, { hint: "The day is in the contact’s attribute “birthdate”." }),
      ];
    },
  };
}

function birthdayTime(offset, set) {
  let days = Math.floor(offset / 24);
  let [hour, sign] = [offset - days * 24, days > 0 ? 1 : -1];
  days = Math.abs(days);
  const report = () => set(sign * days * 24 + hour);
  const hours = Array.from({ length: 24 }, (_, one) => [one, `at ${String(one).padStart(2, "0")}:00`]);
  return element("div", { class: "amount" },
    controls.number(days, (typed) => ((days = typed ?? 0), report()), { min: 0, max: 364, "aria-label": "Days" }),
    controls.select([[-1, "days before"], [1, "days after"]], sign, (chosen) => ((sign = chosen), report()), { "aria-label": "Before or after" }),
    controls.select(hours, hour, (chosen) => ((hour = chosen), report()), { "aria-label": "Time of day" }),
  );
}

export function settingsPanel({ changed }) {
  const f = new Fields(draft.document, capabilities.settings, setup.defaults.head, changed);
  const section = (heading, ...fields) => fields.some(Boolean) && [element("h3", {}, heading), ...fields];
  return {
    title: "Name and settings",
    picture: "settings",
    part: () => "settings",
    fields: (again) => [
      f.text("name", "Name"),
      f.text("from_email", "Sender", { placeholder: setup.sender }),
      section("Who enters",
        f.select("reentry", "How often", [["never", "Each contact once"], ["after_end", "Again, once their run has ended"], ["always", "At every trigger"]], { then: again }),
        f.get("reentry") !== "never" && f.duration("min_gap", "At most once in"),
        f.duration("quiet_time", "Quiet time", { hint: "A run starts only once this much time has passed with no new trigger." }),
        f.condition("audience", "Only if"),
        choices.flows.length > 0 && f.field("overlap", "Not while they are in", overlap),
        f.box("admits_opted_out", "Let opted-out and inactive contacts enter", { hint: "They are still sent no marketing." }),
      ),
      section("Its messages",
        f.select("email_reach", "Emails go to", CONSENT_LEVELS),
        f.select("sms_reach", "Texts go to", CONSENT_LEVELS),
        f.box("track_opens", "Count opens"),
        f.box("track_clicks", "Count clicks"),
        f.utm(),
      ),
      section("Runs under way",
        f.select("when_stopped", "While it is paused", [["freeze", "They stand still"], ["continue", "They go on"]]),
        f.select("when_step_removed", "When their step is removed", [["go_on", "They go on with the next"], ["cancel", "They are cancelled"], ["complete", "They are complete"]]),
        f.select("when_looping", "When tags or moves bring a contact straight back", [["error", "The run fails"], ["refuse", "They are not let in"]]),
      ),
    ],
  };
}

function overlap(value, set) {
  let { flow_ids: ids = [], within_days: days } = value ?? {};
  const report = () => set(ids.length ? { flow_ids: ids, within_days: days || undefined } : undefined);
  return element("div", { class: "stack tight" },
    controls.boxes(choices.flows, ids, (chosen) => ((ids = chosen), report()), "long"),
    element("label", { class: "amount" }, "or completed one within", controls.number(days, (typed) => ((days = typed), report()), { min: 0, placeholder: "0" }), "days"),
  );
}
