// The clock and the controls. What is shown is kept after the address's #, which is never sent to the server.

const SECONDS_A_PLAY = 24;
const STACKED_BELOW = { 1: 560, 2: 760 }, PHONE_BELOW = 520; // pixels, by the number of panels
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

class Player {
  constructor(root, page) {
    Object.assign(this, { root, page, playing: false, chosen: null, chosenIn: 0 });
    this.parts = Object.fromEntries([...root.querySelectorAll("[class]")].map((part) => [part.classList[part.classList.length - 1], part]));
    const { play, scrubber, speed, grouping, share, enlarge } = this.parts;
    play.onclick = () => this.setPlaying(!this.playing);
    scrubber.oninput = () => this.seek(+scrubber.value);
    speed.onchange = () => this.remember();
    grouping.onchange = () => {
      this.arrange(true);
      this.choose(this.chosen);
    };
    share.onclick = () => this.share();
    enlarge.onclick = () => this.toggleFullScreen();
    enlarge.hidden = !document.fullscreenEnabled;
    root.onkeydown = (event) => this.press(event);
    root.ontransitionend = (event) => event.target === root && this.build();
    this.resized = () => this.root.isConnected && this.arrange();
    this.watcher = new ResizeObserver(this.resized);
    for (const part of [this.parts.body, page].filter(Boolean)) this.watcher.observe(part);
    addEventListener("resize", this.resized);
  }

  close() {
    this.watcher.disconnect();
    removeEventListener("resize", this.resized);
  }

  load({ record, ...options }) {
    const isFirst = !this.record, wasAtEnd = this.day >= this.record?.days, chosenId = this.chosenId;
    this.options = options;
    if (record !== this.text) {
      Object.assign(this, { text: record, record: JSON.parse(record) });
      this.day = wasAtEnd ? this.record.days : Math.min(this.day ?? 0, this.record.days);
      const linked = new URLSearchParams(location.hash.slice(1));
      const wanted = isFirst && linked.get("player") === options.key ? Object.fromEntries(linked) : {};
      this.view ??= wanted.view ?? options.view;
      this.chosenIn = +(wanted.panel === "2") || this.chosenIn;
      if ([...this.parts.speed.options].some(({ value }) => value === wanted.speed)) this.parts.speed.value = wanted.speed;
      this.touched ||= Number.isFinite(+wanted.day);
      if (Number.isFinite(+wanted.day)) this.day = clamp(+wanted.day, 0, this.record.days);
      this.build(wanted.person ?? chosenId, wanted.by);
      if (isFirst && options.autoplay && !this.touched && !reducedMotion.matches) this.playing = true;
      else if (!this.touched && !this.playing && !wasAtEnd) this.day = this.busiestDay();
    }
    if (this.touched) this.remember(); // Streamlit drops the # whenever a widget changes the address
  }

  get chosenId() {
    return this.panels?.[this.chosenIn]?.cast.ids[this.chosen];
  }

  busiestDay() {
    const totals = this.panels.map((panel) => panel.totals), bars = Math.max(...totals.map(({ length }) => length));
    const around = Array.from({ length: bars }, (_, bar) => sum(totals.flatMap((counts) => counts.slice(Math.max(bar - 2, 0), bar + 3))));
    return Math.min((around.indexOf(Math.max(...around)) + 1) * this.record.barDays, this.record.days);
  }

  /** The panels and all that follows from them, after a new record, view or theme. */
  build(chosenId = this.chosenId, grouping = this.parts.grouping.value) {
    this.chosen = null; // a number among the last people, which the new ones may not have
    const { record, parts } = this, { runs } = record, [{ views }] = runs;
    const choices = { first: VIEW_WORDS[views[0].kind], seen: VIEW_WORDS.seen, ...(runs.length === 1 && { both: "Both" }) };
    if (!Object.hasOwn(choices, this.view) || views.length === 1) this.view = "first";
    this.panels = runs.flatMap((run, number) =>
      ({ first: run.views.slice(0, 1), seen: run.views.slice(-1), both: run.views })[this.view].map((view) =>
        new Panel(record, number, view, (this.view !== "both" && run.title) || VIEW_WORDS[view.kind])));
    const style = getComputedStyle(this.root), themed = (name) => style.getPropertyValue(`--st-${name}`).trim();
    this.theme = { text: themed("text-color"), paper: themed("background-color"), primary: themed("primary-color"), font: themed("font") };

    const isPair = this.panels.length > 1;
    // The axis holds still between views, so that what a study misses is plain.
    const highest = Math.max(...runs.flatMap((run, number) => run.views.flatMap((view) => new Panel(record, number, view).totals)));
    this.stages = this.panels.map((panel) => new Stage(panel, (person) => this.pick(person, panel)));
    this.curves = this.panels.map((panel) => new Curve(panel, highest, isPair ? panel.title : "", (day) => this.seek(day)));
    const each = { 1: "a day", 7: "a week" }[record.barDays] ?? `per ${record.barDays} days`;
    parts.stages.replaceChildren(...this.stages.map((stage) => stage.element));
    const striped = Object.keys(STRIPED_WORDS).filter((state) => this.panels.some(({ view }) => view.bars[state]));
    const key = striped.length ? element("small", {}, `Striped: ${striped.map((state) => STRIPED_WORDS[state]).join(", or ")}`) : "";
    parts.curves.replaceChildren(element("h4", {}, `New cases ${each} `, key), ...this.curves.map((curve) => curve.element));
    if (parts.views.textContent !== Object.values(choices).join("")) {
      parts.views.replaceChildren(...Object.entries(choices).map(([value, words]) =>
        element("button", { type: "button", value, onclick: () => this.setView(value) }, words)));
    }
    for (const button of parts.views.children) button.ariaPressed = button.value === this.view;
    parts.views.hidden = views.length === 1;
    const names = record.casts[0].layouts.map(({ name }) => name);
    parts.grouping.replaceChildren(...names.map((name) => new Option(`By ${name}`, name, false, name === grouping)));
    parts.grouping.hidden = names.length === 1;
    parts.scrubber.max = record.days;
    this.root.classList.toggle("pair", isPair);
    this.root.classList.toggle("dated", !!record.dates);
    this.buildLegend();
    this.arrange();
    this.chosenIn = Math.min(this.chosenIn, this.panels.length - 1);
    const person = this.panels[this.chosenIn].cast.ids.indexOf(chosenId);
    this.choose(person < 0 ? null : person);
  }

  buildLegend() {
    const { panels, theme } = this, { ids, everyone } = panels[0].cast;
    const key = (shape, colour, unproven, ...words) => {
      const picture = mark(shape, colour, 6.4, { unproven }), size = Math.round(20 * devicePixelRatio);
      const canvas = element("canvas", { width: size, height: size }), inset = Math.round((size - picture.width) / 2);
      canvas.getContext("2d").drawImage(picture, inset, inset);
      return element("li", {}, canvas, ...words);
    };
    const occurs = (state) => panels.some(({ view, run }) => view.stages[state] || (state === "absent" && run.entry));
    this.counts = new Map(Object.keys(LOOKS).filter(occurs).map((state) => [state, element("b", { hidden: panels.length > 1 })]));
    const marks = new Map(panels.flatMap((panel) => panel.marked.map(({ label, look }) => [label, look])));
    const notes = [
      ids.length < everyone && `Only the ${ids.length.toLocaleString("en")} people nearest the first case are drawn and counted.`,
      panels.some(({ run, lineStride }) => run.thinned || lineStride > 1) && "Only a sample of the contacts is drawn.",
    ];
    this.parts.legend.replaceChildren(
      ...[...this.counts].map(([state, count]) => key(LOOKS[state][2], LOOKS[state][1], false, LOOKS[state][0], count)),
      ...[...marks].map(([label, look]) => key(look, theme.text, false, label)),
      ...(panels.some(({ view }) => Object.keys(view.doubts).length) ? [key("square", theme.text, true, "Dashed: imputed, with no record of infection")] : []),
      ...notes.filter(Boolean).map((words) => element("li", {}, words)));
  }

  layoutOf({ cast }) {
    return cast.layouts.find(({ name }) => name === this.parts.grouping.value) ?? cast.layouts[0];
  }

  arrange(glide = false) {
    const { root, options, theme } = this, width = root.clientWidth;
    if (!width) return;
    root.classList.toggle("stacked", width < STACKED_BELOW[this.panels.length]);
    root.classList.toggle("phone", width < PHONE_BELOW);
    if (!document.fullscreenElement) {
      const top = root.getBoundingClientRect().top - (this.page?.getBoundingClientRect().top ?? 0);
      const least = options.height + 90 * root.classList.contains("stacked");
      root.style.setProperty("--height", `${Math.round(Math.max(Math.min(innerHeight - top - options.roomBelow, 0.65 * width), least))}px`);
    }
    const seats = Math.max(...this.panels.map((panel) => panel.seats));
    for (const stage of this.stages) stage.arrange(this.layoutOf(stage.panel), theme, seats, glide);
    for (const curve of this.curves) curve.arrange(theme);
    this.draw(glide ? 0 : Infinity);
    this.wake();
  }

  wake() {
    this.request ??= requestAnimationFrame((now) => this.frame(now));
  }

  /** Frames are asked for only while something moves. */
  frame(now) {
    const elapsed = Math.min((now - (this.lastFrame ?? now)) / 1000, 0.25), { days } = this.record;
    this.request = this.lastFrame = undefined;
    if (!this.root.isConnected || !this.root.clientWidth) return;
    if (this.playing) this.day = Math.min(this.day + (elapsed * this.parts.speed.value * days) / SECONDS_A_PLAY, days);
    if (this.playing && this.day === days) this.playing = false;
    if (this.draw(elapsed) || this.playing) {
      this.lastFrame = now;
      this.wake();
    }
  }

  draw(elapsed) {
    const { parts, record, playing } = this, calm = reducedMotion.matches;
    const day = calm && playing ? Math.floor(this.day) : this.day, words = dayWords(record, day);
    const moment = { day, pace: record.days / SECONDS_A_PLAY, moving: playing && !calm, elapsed: calm ? Infinity : elapsed };
    const chosenCast = this.panels[this.chosenIn]?.cast;
    const walking = this.stages.map((stage) => stage.draw({ ...moment, chosen: stage.panel.cast === chosenCast ? this.chosen : null }));
    for (const curve of this.curves) curve.draw(day);
    for (const [state, count] of this.counts) write(count, this.stages[0].states.filter((held) => held === state).length);
    for (const { canvas, count, panel } of this.stages) {
      canvas.ariaLabel = `${panel.title}: ${panel.cast.ids.length} people and their contacts. ${words}: ${count.parentNode.textContent}.`;
    }
    for (const event of parts.story.querySelectorAll("li")) event.classList.toggle("to-come", event.day > day);
    write(parts.day, words);
    parts.scrubber.ariaValueText = words;
    parts.scrubber.value = day;
    parts.scrubber.style.setProperty("--played", `${(100 * day) / record.days}%`);
    parts.play.ariaLabel = playing ? "Pause" : "Play";
    this.root.classList.toggle("playing", playing);
    return walking.includes(true);
  }

  setPlaying(playing) {
    if (playing && (!this.touched || this.day >= this.record.days)) this.day = 0;
    this.playing = playing;
    this.remember();
  }

  seek(day) {
    Object.assign(this, { day: clamp(day, 0, this.record.days), playing: false });
    this.remember();
  }

  setView(view) {
    this.view = view;
    this.build();
    this.remember();
  }

  pick(person, panel) {
    if (panel) this.chosenIn = this.panels.indexOf(panel);
    this.choose(person);
    this.root.focus({ preventScroll: true });
    this.remember();
  }

  choose(person) {
    const { story } = this.parts, panel = this.panels[this.chosenIn];
    const actions = { onChoose: (other, where) => this.pick(other, where), onSeek: (day) => this.seek(day) };
    this.chosen = person;
    story.hidden = person === null;
    story.replaceChildren(...(person === null ? [] : storyOf(panel, person, this.layoutOf(panel), actions)));
    this.wake();
  }

  press(event) {
    const { speed, views } = this.parts, { cases } = this.panels[this.chosenIn], isOn = (tags) => event.target.matches(tags);
    if (event.ctrlKey || event.metaKey || event.altKey || isOn("select") || (event.key === " " && isOn("button"))) return;
    const faster = (by) => () => {
      speed.selectedIndex = clamp(speed.selectedIndex + by, 0, speed.length - 1);
      this.remember();
    };
    const toCase = (by) => () => this.pick(cases[clamp(cases.indexOf(this.chosen) + by, 0, cases.length - 1)] ?? null);
    const action = {
      " ": () => this.setPlaying(!this.playing),
      arrowleft: () => this.seek(Math.ceil(this.day) - 1),
      arrowright: () => this.seek(Math.floor(this.day) + 1),
      home: () => this.seek(0),
      end: () => this.seek(Infinity),
      "+": faster(1), "=": faster(1), "-": faster(-1),
      v: () => (views.querySelector("[aria-pressed=true] + button") ?? views.firstChild).click(),
      n: toCase(1), p: toCase(-1),
      f: () => this.toggleFullScreen(),
      escape: () => this.pick(null),
    }[event.key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action();
  }

  toggleFullScreen() {
    return document.fullscreenElement ? document.exitFullscreen() : this.root.requestFullscreen?.();
  }

  get address() {
    const { speed, grouping } = this.parts, person = this.chosenId;
    const shown = { player: this.options.key, day: +this.day.toFixed(2), view: this.view, speed: speed.value };
    if (!grouping.hidden) shown.by = grouping.value;
    if (person !== undefined) Object.assign(shown, { person, panel: this.chosenIn + 1 });
    return `${location.href.split("#")[0]}#${new URLSearchParams(shown)}`;
  }

  /** After anything that the visitor does. Browsers limit how often the address may change, so it waits for a lull. */
  remember() {
    this.touched = true;
    this.wake();
    clearTimeout(this.remembering);
    this.remembering = setTimeout(() => this.root.isConnected && history.replaceState(history.state, "", this.address), 200);
  }

  async share() {
    const { notice } = this.parts;
    history.replaceState(history.state, "", this.address);
    try {
      await navigator.clipboard.writeText(location.href);
      notice.textContent = "Link copied";
    } catch { // a page served over plain http has no clipboard
      notice.textContent = "Copy the link from the address bar";
    }
    setTimeout(() => (notice.textContent = ""), 3000);
  }
}

export default function ({ parentElement, data }) {
  const root = parentElement.querySelector(".player");
  root.player ??= new Player(root, parentElement.host.closest(".stMainBlockContainer"));
  root.player.load(JSON.parse(new TextDecoder().decode(data)));
  return () => root.isConnected || root.player.close();
}
