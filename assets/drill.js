// A drill's keys and buttons. Entries wait in the browser, in order, until the server has them.
window.lens = window.lens || {};
(function (lens) {
  "use strict";
  const RETRY_MS = 1000;
  const PLAY_MS = 3000;
  const STALE_MS = 5000;
  let drill;
  let waiting = [];
  let sending = false;
  let correcting = null;
  let keepsNames = false; // the entry being corrected has several, which the form cannot show
  let playing = null;
  let shownAt = Date.now();

  const element = (id) => document.getElementById(id);
  const newId = () => [...crypto.getRandomValues(new Uint32Array(3))].map((n) => n.toString(36)).join("");

  // They outlive the tab. Each has its id, so another tab that sends it too does no harm.
  const storageKey = (item) => `drill ${drill} ${item.event.id}`;
  const leftOver = () =>
    Object.keys(localStorage)
      .filter((key) => key.startsWith(`drill ${drill} `))
      .map((key) => JSON.parse(localStorage.getItem(key)))
      .sort((one, other) => one.at - other.at);

  // The box itself too, so that its text can be selected before Dash has drawn it.
  function fill(id, value) {
    element(id).value = value;
    dash_clientside.set_props(id, { value });
  }

  function enter(box) {
    box.focus();
    box.select();
  }

  function record(event) {
    const item = { event: { id: newId(), ...event }, at: Math.max(Date.now(), (waiting.at(-1)?.at || 0) + 1) };
    waiting.push(item);
    localStorage.setItem(storageKey(item), JSON.stringify(item));
    flush();
  }

  function tell(reason) {
    const count = waiting.length === 1 ? "1 entry is" : `${waiting.length} entries are`;
    element("unsaved").hidden = !reason;
    element("unsaved").textContent = reason ? `${count} not saved yet, nor in the forecast. ${reason}` : "";
    document.body.classList.toggle("unsaved", Boolean(reason));
  }

  async function flush() {
    if (sending) return;
    sending = true;
    while (waiting.length) {
      const trouble = await send(waiting[0]);
      if (!trouble) localStorage.removeItem(storageKey(waiting.shift()));
      tell(trouble);
      if (trouble) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      else lens.refresh();
    }
    sending = false;
  }

  // Returns why the entry must be sent again, or nothing if it is settled.
  async function send({ event, at }) {
    const late = (Date.now() - at) / 1000;
    try {
      const response = await fetch(`/api/drills/${drill}/events?delay=${late > 2 ? late : 0}`, {
        method: "POST",
        headers: { "X-Live-Page": "yes" },
        body: JSON.stringify(event),
        signal: AbortSignal.timeout(STALE_MS),
      });
      if (response.status === 401) location.reload();
      const answer = await response.json();
      if (answer.error && !answer.refused) return answer.error;
      if (answer.error) {
        if (!playing) lens.toast(`Not recorded. ${answer.error}`, true);
        play(false);
      }
    } catch (error) {
      return "They are kept here, and will be sent when the server is back.";
    }
  }

  function play(on) {
    clearInterval(playing);
    const step = () => waiting.length || record({ kind: "step" });
    playing = on ? setInterval(step, PLAY_MS) : null;
    document.querySelector("[data-play]")?.setAttribute("aria-pressed", String(on));
    if (on) step();
  }

  function show(form, entry) {
    correcting = entry?.entry ?? null;
    keepsNames = entry?.name === null;
    lens.closeMatches();
    form.classList.toggle("correcting", Boolean(entry));
    JSON.parse(form.dataset.types).forEach((type, j) => fill(`amount-${j}`, entry?.amounts[type] ?? ""));
    fill("entry-name", entry?.name ?? "");
  }

  function submit(form) {
    const types = JSON.parse(form.dataset.types);
    const typed = types.map((type, j) => [type, element(`amount-${j}`).value]).filter(([, text]) => text !== "");
    const name = element("entry-name").value.trim();
    if (!typed.length && (correcting || !name)) return lens.toast("Type an amount, or the name of a line.", true);
    const amounts = Object.fromEntries(typed.map(([type, text]) => [type, Number(text)]));
    if (name && !correcting && !Object.hasOwn(amounts, form.dataset.counted)) amounts[form.dataset.counted] = 1;
    const named = keepsNames && !name ? {} : { name };
    record({ amounts, ...named, ...(correcting ? { kind: "correct", entry: correcting } : {}) });
    show(form, null);
    document.activeElement.blur(); // so that the next key is a key again
  }

  // A pick is the whole entry, unless the form holds more than the name.
  function picked(name) {
    const form = element("entry");
    fill("entry-name", name);
    const hasMore = correcting || [...form.querySelectorAll("[type=number]")].some((box) => box.value);
    if (!hasMore) submit(form);
  }

  function onClick(click) {
    const button = click.target.closest("[data-event], [data-correct], [data-play]");
    if (!button) return;
    if (button.dataset.event) record(JSON.parse(button.dataset.event));
    else if (button.dataset.play) play(!playing);
    else {
      const entry = JSON.parse(button.dataset.correct);
      show(element("entry"), entry);
      const types = JSON.parse(element("entry").dataset.types);
      enter(element(`amount-${types.indexOf(Object.keys(entry.amounts)[0])}`));
    }
  }

  function onKey(press) {
    const key = press.key?.toLowerCase() ?? "";
    if (key === "escape") {
      if (element("entry")) show(element("entry"), null);
      return document.activeElement.blur();
    }
    const isPlain = !(press.ctrlKey || press.metaKey || press.altKey || press.repeat);
    if (!isPlain || !/^[a-z0-9]$/.test(key) || press.target.closest("input, select")) return;
    const box = { m: element("amount-1") || element("amount-0"), f: element("entry-name") }[key];
    const button = document.querySelector(`button[data-key~="${key}"]`);
    if (box || button) press.preventDefault();
    if (box) enter(box);
    else button?.click();
  }

  document.addEventListener("lens:started", () => {
    drill = document.querySelector("[data-drill]")?.dataset.drill;
    if (!drill) return;
    if (element("entry-name")) lens.offerLines(element("entry-name"), element("matches"), drill, picked);
    document.addEventListener("click", onClick);
    document.addEventListener("keydown", onKey);
    for (const name of ["submit", "reset"]) {
      document.addEventListener(name, (event) => {
        event.preventDefault();
        if (name === "submit") submit(event.target);
        else show(event.target, null);
      });
    }
    // A tab that slept has heard nothing, whatever became of its requests.
    const watch = () => document.body.classList.toggle("silent", Date.now() - shownAt > STALE_MS);
    document.addEventListener("lens:shown", () => watch((shownAt = Date.now())));
    document.addEventListener("visibilitychange", () => {
      watch();
      lens.refresh();
    });
    setInterval(watch, 500);
    waiting = leftOver();
    flush();
  });
})(window.lens);
