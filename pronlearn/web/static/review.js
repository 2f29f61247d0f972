import {$, api, element, guarded, latest, perCent, play, sayButton, tell, withQuery, written} from "./common.js";

const PAGE = 25;
const EMPTY = {variants: "none yet", groups: "none", recordings: "none"};
let limit = PAGE, replaces = null, focusAfter = null;

const said = (prefix, sound) => element("div", {className: "said"}, sayButton(sound), prefix && element("small", {}, prefix), written(sound));
const button = (text, label, action, more = {}) => element("button", {type: "button", "aria-label": label, onclick: guarded(action), ...more}, text);

// Each press plays the next of its recordings.
function clipButton(text, label, id, count) {
  let played = 0;
  return count > 0 && button(`▶ ${text}`, label, () => play(`/api/clips/${id}/${played++ % count}`));
}

function variantCard(variant) {
  const {id, word} = variant, title = `${word} as ${variant.new.respelling}`;
  const note = element("small");
  // The card changes in place, so the list keeps its order and the keyboard its place.
  const show = ({in_use, note: text}) => {
    accept.setAttribute("aria-pressed", in_use);
    veto.setAttribute("aria-pressed", !in_use && text !== "In doubt");
    note.textContent = [text, variant.probability !== null && `${perCent(variant.probability)} likely`].filter(Boolean).join(" · ");
  };
  const decide = accepted => async () => {
    show(await api("PUT", `/api/variants/${id}`, {accept: accepted}));
    tell(`${accepted ? "Accepted" : "Vetoed"}: ${title}.`);
  };
  const accept = button("Accept", `Accept ${title}`, decide(true));
  const veto = button("Veto", `Veto ${title}`, decide(false), {className: "veto"});
  show(variant);
  return element("li", {id: `card-${id}`},
    element("div", {className: "what"}, element("b", {}, word), note),
    element("div", {className: "sounds"}, said("", variant.new), variant.old && variant.old.phones !== variant.new.phones && said("had", variant.old)),
    element("div", {className: "row"}, clipButton("Caller", `Hear a recording of ${word}`, id, variant.clips), accept, veto,
      button("Correct", `Correct ${title}`, () => edit(word, variant.new.respelling, id))));
}

const suggestNames = latest(q => api("GET", withQuery("/api/names", {q})),
  ({names}) => $("names").replaceChildren(...names.map(each => element("option", {value: each.name}))));

function groupCard(group) {
  const title = `the calls that sound like ${group.sounds_like}`;
  const name = element("input", {value: group.name, list: "names", placeholder: "Name", "aria-label": `Name for ${title}`, oninput: () => suggestNames(name.value)});
  const label = async text => {
    tell("Learning from these calls…");
    const answer = await api("PUT", `/api/groups/${group.id}`, {name: text});
    const learned = answer.learned.map(each => `${each.word} as ${each.respelling}`).join(", ");
    focusAfter = `card-${group.id}`;
    await refresh();
    if (!answer.name) return tell("The label is removed.");
    if (answer.name === "nobody") return tell("These calls are for nobody in the directory.");
    tell(`Labelled ${answer.name}.` + (learned ? ` Learned ${learned}.` : " Nothing was sure enough to add; any guess is listed as in doubt."));
  };
  const submit = guarded(event => { event.preventDefault(); return label(name.value); });
  const facts = [`${group.calls} ${group.calls === 1 ? "call" : "calls"}`, group.perhaps && `perhaps ${group.perhaps}`];
  return element("li", {id: `card-${group.id}`},
    element("div", {className: "what"}, element("b", {}, group.sounds_like), element("small", {}, facts.filter(Boolean).join(" · "))),
    element("form", {className: "row", onsubmit: submit}, clipButton("Caller", `Hear ${title}`, group.id, group.clips), name,
      element("button", {"aria-label": `Label ${title}`}, "Label"), button("Nobody", `Nobody is meant by ${title}`, () => label("nobody"))));
}

function recordingCard({id, name}) {
  const remove = async () => {
    if (!confirm(`Delete this recording of ${name}, and what was learned from it?`)) return;
    await api("DELETE", `/api/recordings/${id}`);
    focusAfter = "search";
    await refresh();
    tell(`The recording of ${name} is deleted.`);
  };
  return element("li", {}, element("b", {className: "what"}, name),
    element("div", {className: "row"}, clipButton("Hear", `Hear the recording of ${name}`, id, 1), button("Delete", `Delete the recording of ${name}`, remove)));
}

const refresh = latest(() => api("GET", withQuery("/api/review", {q: $("search").value, limit})), overview => {
  for (const [list, card] of Object.entries({variants: variantCard, groups: groupCard, recordings: recordingCard})) {
    const shown = overview[list].length, total = overview.totals[list];
    $(list).replaceChildren(...overview[list].map(card));
    $(list).parentNode.querySelector("h2 small").textContent = !total ? EMPTY[list] : shown < total ? `${shown} of ${total}` : total;
  }
  $("more").hidden = Math.max(...Object.values(overview.totals)) <= limit;
  if (!$("format").length) $("format").append(...overview.formats.map(each => element("option", {}, each)));
  linkDownload();
  const place = focusAfter && $(focusAfter);
  (place?.querySelector("button") ?? place)?.focus();
  focusAfter = null;
});

function linkDownload() {
  $("download").href = withQuery("/api/lexicon", {format: $("format").value, ...($("changed").checked && {changed: 1})});
}

function edit(word, typed, id) {
  replaces = id;
  $("word").value = word;
  $("word").readOnly = Boolean(word);
  $("typed").value = typed;
  $("editor").showModal();
  $(word ? "typed" : "word").select();
  $(word ? "typed" : "word").focus();
  showReading();
}

const complaint = error => element("span", {className: "error"}, error.message);
const showReading = latest(async () => {
  const query = {word: $("word").value, typed: $("typed").value};
  if (!query.word || !query.typed.trim()) return "";
  return api("GET", withQuery("/api/reading", query)).then(sound => said("Read as", sound), complaint);
}, reading => $("reading").replaceChildren(reading));

$("editor").onsubmit = async event => {
  event.preventDefault();
  try {
    await api("POST", "/api/variants", {word: $("word").value, typed: $("typed").value, replaces});
  } catch (error) {
    return $("reading").replaceChildren(complaint(error));
  }
  $("editor").close();
  focusAfter = replaces ? `card-${replaces}` : "add";
  await refresh();
  tell(`Saved: ${$("word").value} as ${$("typed").value}.`);
};
$("word").oninput = $("typed").oninput = () => showReading();
$("cancel").onclick = () => $("editor").close();
$("add").onclick = () => edit("", "", null);
$("search").oninput = () => { limit = PAGE; refresh(); };
$("more").onclick = () => { limit += 4 * PAGE; refresh(); };
$("format").onchange = $("changed").onchange = linkDownload;
refresh();
