import { html, nothing, render, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { adapter, NO_WEBGPU } from "../adapter.js";
import { connect } from "../channel.js";
import { alertBox, messageOf, type View, workbenchLink } from "../view.js";
import { EXHIBITS, type Exhibit } from "./exhibits.js";
import type { Controls, Frame, Projector } from "./worker.js";

const CANVAS_PIXELS = 1024;
const RAMP_STEPS = 12;

function cards(): TemplateResult {
  const card = ({
    name,
    title,
    summary,
    picture,
  }: Exhibit): TemplateResult => html`<a class="card" href="#/gallery/${name}">
    ${picture ? html`<img src=${picture} alt="" loading="lazy">` : nothing}<h2>${title}</h2><p class="faint">${summary}</p></a>`;
  return html`<h1>Many-body physics, live</h1>
    <p class="lead">Each of these is a real Monte Carlo simulation that runs on your own device,
      with the same code that runs on a cluster. Pick one to start it.</p>
    <div class="cards">${EXHIBITS.map(card)}</div>`;
}

function colourKey(key: Frame["key"]): TemplateResult | typeof nothing {
  if (!key) return nothing;
  const [low, high] = key.range.map((end) => Number(end.toPrecision(2)));
  return html`<p class="key">${key.label}: ${low}<b style="background: linear-gradient(90deg, ${key.colours.join()})"></b>${high}</p>`;
}

function showExhibit(root: HTMLElement, exhibit: Exhibit, forcedBackend: string | null): () => void {
  const { slider } = exhibit;
  const theme = matchMedia("(prefers-color-scheme: dark)");
  const controls: Controls = { paused: false, dark: theme.matches, value: slider?.start ?? slider?.from };
  const canvas = Object.assign(document.createElement("canvas"), {
    width: CANVAS_PIXELS,
    height: CANVAS_PIXELS,
    role: "img",
    ariaLabel: exhibit.summary,
  });
  const state: { frame?: Frame; error?: string; notice?: string; ramp?: number } = {};
  const show = (frame: Frame): void => {
    state.frame = frame;
    draw();
  };
  const { remote, close } = connect<Projector>(
    new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
    { show },
  );
  const control = (changes: Partial<Controls>): void => {
    remote.control.asEvent(Object.assign(controls, changes));
    draw();
  };
  const slide = ({ target }: Event): void => {
    clearInterval(state.ramp);
    control({ value: (target as HTMLInputElement).valueAsNumber });
  };

  function draw(): void {
    const { frame, error, notice } = state;
    const range =
      slider &&
      html`<label>${slider.label} = ${controls.value}
      <input type="range" min=${Math.min(slider.from, slider.to)} max=${Math.max(slider.from, slider.to)} step=${slider.step}
        .value=${live(String(controls.value))} @input=${slide}></label>`;
    const readings =
      frame?.readings.map(
        ([name, value]) => html`<tr><th scope="row">${name}</th><td>${value.toPrecision(3)}</td></tr>`,
      ) ?? [];
    const counted = frame?.unit ? `${frame.unit} so far:` : "sweep";
    const pace = exhibit.updatesPerSecond ? "in slow motion" : `${counted} ${frame?.sweeps}`;
    const page = html`<h1>${exhibit.title}</h1>
      <div class="split">
        <div class="stage">${canvas}${colourKey(frame?.key)}</div>
        <div>
          ${alertBox(error)}${range ?? nothing}
          <div class="row">
            <button class="primary" ?disabled=${Boolean(error)}
              @click=${() => control({ paused: !controls.paused })}>${controls.paused ? "Play" : "Pause"}</button>
            <a class="button" href=${workbenchLink(exhibit.job)}>Measure it in the workbench</a>
          </div>
          <p>${exhibit.text}</p>
          <p class="formula">${frame?.hamiltonian}</p>
          ${readings.length > 0 ? html`<table><caption class="faint">Recent averages</caption><tbody>${readings}</tbody></table>` : nothing}
          <p class="faint" data-sweeps=${frame?.sweeps ?? 0}>${frame ? `${frame.how}, ${pace}.` : "Starting…"} ${notice}</p>
        </div>
      </div>`;
    render(page, root);
  }

  const onTheme = (): void => control({ dark: theme.matches });
  theme.addEventListener("change", onTheme);
  control({});
  if (slider?.rampSeconds) {
    let step = 0;
    state.ramp = setInterval(
      () => {
        if (controls.paused || !state.frame) return;
        const steps = Math.round((++step * (slider.to - slider.from)) / RAMP_STEPS / slider.step);
        control({ value: Number((slider.from + steps * slider.step).toPrecision(10)) });
        if (step === RAMP_STEPS) clearInterval(state.ramp);
      },
      (1000 * slider.rampSeconds) / RAMP_STEPS,
    );
  }
  adapter
    .then((found) => {
      const onGpu = exhibit.gpu && found && (forcedBackend ? forcedBackend === "gpu" : !found.software);
      if (exhibit.gpu && !found) state.notice = NO_WEBGPU;
      else if (exhibit.gpu && !onGpu && found?.software)
        state.notice = "The WebGPU adapter here is software, so the CPU is faster.";
      return remote.play(exhibit, onGpu ? "gpu" : "cpu", canvas.transferControlToOffscreen());
    })
    .catch((error: unknown) => {
      state.error = `${messageOf(error)} Reload the page to start again.`;
      draw();
    });
  return () => {
    clearInterval(state.ramp);
    theme.removeEventListener("change", onTheme);
    close();
  };
}

export const gallery: View = (root, name, query) => {
  const exhibit = EXHIBITS.find((each) => each.name === name);
  if (exhibit) return showExhibit(root, exhibit, query.get("backend"));
  render(cards(), root);
  return () => {};
};
