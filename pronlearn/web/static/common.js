// What the three pages share. Users' text reaches a page only through `element`, as text.

export const $ = id => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "list") made.setAttribute(key, value);
    else made[key] = value;
  }
  made.append(...children.filter(Boolean));
  return made;
}

export async function api(method, path, body) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const headers = isJson ? {"Content-Type": "application/json"} : {};
  const response = await fetch(path, {method, headers, body: isJson ? JSON.stringify(body) : body})
    .catch(() => { throw new Error("The server does not answer."); });
  const answer = await response.json().catch(() => ({error: `The server answered ${response.status}.`}));
  if (!response.ok) throw new Error(sentence(answer.error));
  return answer;
}

const sentence = text => text[0].toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");
export const withQuery = (path, query) => `${path}?${new URLSearchParams(query)}`;
export const perCent = share => share > 0.99 ? "over 99%" : `${Math.round(100 * share)}%`;

export function tell(text, isError = false) {
  $("status").textContent = text;
  $("status").classList.toggle("error", isError);
}

// An event handler whose failure is shown to the person.
export const guarded = action => async (...values) => {
  try {
    await action(...values);
  } catch (error) {
    tell(error.message, true);
  }
};

// Answers can overtake each other while someone types, so only the latest is used.
export function latest(ask, use) {
  let turn = 0;
  return guarded(async (...values) => {
    const mine = ++turn;
    const answer = await ask(...values);
    if (mine === turn) use(answer);
  });
}

const player = document.body.appendChild(element("audio", {id: "player"}));
player.onerror = () => tell("That sound cannot be played. Its file may have been moved.", true);

export function play(source) {
  player.src = source;
  player.play().catch(() => {});  // the next sound interrupts it
}

export const hush = () => player.pause();
export const say = sounds => play(withQuery("/api/say", sounds.map(each => ["phones", each.phones])));
export const written = sound => element("span", {title: sound.phones}, sound.respelling, " ", sound.ipa && element("small", {}, `/${sound.ipa}/`));
// A model with phones of its own has no IPA, and no voice.
export const sayButton = sound => sound.ipa && element("button", {type: "button", "aria-label": `Say ${sound.respelling}`, onclick: () => say([sound])}, "▶");

const here = location.pathname === "/" ? "/record" : location.pathname;
document.querySelector(`nav a[href="${here}"]`).setAttribute("aria-current", "page");
guarded(async () => { document.querySelector('nav a[href="/review"]').hidden = !(await api("GET", "/api/me")).may_review; })();
