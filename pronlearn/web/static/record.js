import {$, api, element, guarded, latest, play, say, sayButton, tell, withQuery, written} from "./common.js";
import {onRecording} from "./microphone.js";

const NEEDS = {unsure: "We are unsure of it", guessed: "Only guessed from its spelling", known: "", recorded: "Recorded"};
let name, heard, ownSound;

const showNames = latest(() => api("GET", withQuery("/api/names", {q: $("search").value})), ({names, total}) => {
  $("count").textContent = !total ? "No name matches." : total > names.length ? `The first ${names.length} of ${total.toLocaleString("en")} names. Those that most need a recording come first.` : "";
  $("names").replaceChildren(...names.map(each => element("li", {},
    element("button", {onclick: () => choose(each.name)}, element("span", {}, each.name), " ", element("small", {}, NEEDS[each.need])))));
});

function choose(chosen) {
  name = chosen;
  $("name").textContent = name;
  $("find").hidden = Boolean(name);
  $("speak").hidden = !name;
  $("result").hidden = true;
  tell("");
  $(name ? "record" : "search").focus();
}

function wordChoice(word, number) {
  const options = word.options.map((sound, at) => element("div", {className: "said"},
    element("label", {className: "inline"}, element("input", {type: "radio", name: `word${number}`, value: at, checked: at === 0}), written(sound)),
    sayButton(sound)));
  return element("fieldset", {}, element("legend", {}, word.spelling), ...options);
}

const choices = () => heard.words.map((_, number) => Number(new FormData($("result")).get(`word${number}`)));
const sayChosen = () => say(choices().map((at, number) => heard.words[number].options[at]));

onRecording(async wav => {
  const askedFor = name;
  if (!askedFor) return tell("");
  const answer = await api("POST", withQuery("/api/recordings", {name}), wav);
  if (name !== askedFor) return;
  heard = answer;
  URL.revokeObjectURL(ownSound);
  ownSound = URL.createObjectURL(wav);
  $("words").replaceChildren(...heard.words.map(wordChoice));
  $("result").hidden = false;
  $("hear").hidden = !heard.words[0].options[0].ipa;
  tell("");
  $("words").querySelector("input").focus();
  if (!$("hear").hidden) sayChosen();
}, () => { $("result").hidden = true; });

// A recording's id is the right to delete it, so the browser keeps those that it made.
const mine = () => JSON.parse(localStorage.getItem("recordings") ?? "{}");

function showMine(recordings = mine()) {
  localStorage.setItem("recordings", JSON.stringify(recordings));
  $("mine").hidden = !Object.keys(recordings).length;
  $("recordings").replaceChildren(...Object.entries(recordings).map(([id, own]) => element("li", {},
    element("span", {className: "what"}, own),
    element("button", {"aria-label": `Delete the recording of ${own}`, onclick: guarded(() => remove(id))}, "Delete"))));
}

async function remove(id) {
  await api("DELETE", `/api/recordings/${id}`);
  const {[id]: removed, ...rest} = mine();
  showMine(rest);
  choose(null);
  showNames();
  tell(`The recording of ${removed} is deleted, with what was learned from it.`);
}

$("result").onsubmit = guarded(async event => {
  event.preventDefault();
  const {withheld} = await api("PUT", `/api/recordings/${heard.id}`, {choices: choices()});
  const saved = name;
  showMine({...mine(), [heard.id]: saved});
  choose(null);
  showNames();
  tell(`Thank you. ${saved} is saved.` + (withheld.length ? ` ${withheld.join(" and ")} now sounds like another name, so a reviewer will decide.` : ""));
});
$("search").oninput = () => showNames();
$("back").onclick = () => {
  if ($("record").classList.contains("recording")) $("record").click();
  choose(null);
};
$("again").onclick = () => { $("record").focus(); $("record").click(); };
$("hear").onclick = sayChosen;
$("replay").onclick = () => play(ownSound);
showNames();
showMine();
