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

const MOST_BYTES = 10 * 2 ** 20;
// For the answers of a proxy, which are not ours.
const BY_STATUS = {
  413: "That is too large for the proxy in front of the server.",
  502: "The server is not running.",
  503: "The server is not running.",
  504: "The server took too long.",
};

export async function request(method, path, body) {
  if (body instanceof Blob && !body.size) throw new Error("That file is empty.");
  if (body?.size > MOST_BYTES) throw new Error("That file is over the limit of 10 MB.");
  const isJson = body !== undefined && !(body instanceof Blob);
  const headers = isJson ? {"Content-Type": "application/json"} : {};
  const response = await fetch(path, {method, headers, body: isJson ? JSON.stringify(body) : body})
    .catch(() => { throw new Error("The server does not answer."); });
  if (response.ok) return response;
  const {error} = await response.json().catch(() => ({}));
  const reason = error ?? BY_STATUS[response.status] ?? "Something went wrong on the server.";
  throw Object.assign(new Error(sentence(reason)), {status: response.status});
}

export async function api(method, path, body) {
  const response = await request(method, path, body);
  return response.json().catch(() => { throw new Error("The server's answer was cut off."); });
}

const sentence = text => text[0].toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");
export const withQuery = (path, query) => `${path}?${new URLSearchParams(query)}`;
export const perCent = share => share > 0.99 ? "over 99%" : share < 0.01 ? "under 1%" : `${Math.round(100 * share)}%`;
export const listed = items => new Intl.ListFormat("en-GB").format(items);
export const dated = time => time ? new Date(time).toLocaleString("en-GB", {dateStyle: "medium", timeStyle: "short"}) : "";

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

// The same, for a change: a second click does nothing while the first is under way.
export function once(action) {
  let isBusy = false;
  return guarded(async (event, ...values) => {
    event?.preventDefault?.();
    if (isBusy || event?.detail > 1) return;
    isBusy = true;
    try {
      await action(event, ...values);
    } finally {
      isBusy = false;
    }
  });
}

// Answers can overtake each other, so only the latest is used, and only its failure is shown.
export function latest(ask, use) {
  let turn = 0;
  return guarded(async (...values) => {
    const mine = ++turn;
    try {
      const answer = await ask(...values);
      if (mine === turn) use(answer);
    } catch (error) {
      if (mine === turn) throw error;
    }
  });
}

const player = document.body.appendChild(element("audio", {id: "player"}));
player.onerror = guarded(async () => {
  await api("GET", "/api/me");  // which fails with a better reason, if there is one
  throw new Error("That sound cannot be played. Its file may have been moved.");
});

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
