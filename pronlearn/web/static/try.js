import {$, api, element, guarded, perCent, tell} from "./common.js";
import {onRecording} from "./microphone.js";

const label = match => match.details ? `${match.name} (${match.details})` : match.name;

async function recognize(audio) {
  $("answer").hidden = true;
  const {name, confidence, nbest} = await api("POST", "/api/recognize", audio);
  tell("");
  $("name").textContent = name !== null ? `You reach ${label(nbest[0])}` : nbest.length ? "You reach nobody" : "No speech was heard";
  $("confidence").textContent = nbest.length ? `Confidence: ${perCent(confidence)}. The nearest names:` : "";
  $("nbest").replaceChildren(...nbest.map(each => element("li", {}, label(each), " ", element("small", {}, perCent(each.probability)))));
  $("answer").hidden = false;
}

onRecording(recognize, () => { $("answer").hidden = true; });
$("file").onchange = guarded(({target}) => target.files.length && recognize(target.files[0]));
