import type { Progress, Results, TaskResult } from "ergodic";
import { adapter } from "../adapter.js";
import { messageOf, workbenchLink } from "../view.js";
import { startEngine } from "./engine.js";
import { exampleOf } from "./examples.js";
import type { Inspection } from "./worker.js";

/** Holds the job that is running, so that a reload of this tab carries on with it. */
const RUNNING = "ergodic-running";
const TYPING_PAUSE_MS = 300;

/** The state of the workbench. It calls `changed` whenever there is something new to show. */
export class Session {
  inspection: Inspection | undefined;
  /** Whether `inspection` is of the present text. */
  checked = false;
  running = false;
  progress: Progress | undefined;
  tasks: TaskResult[] = [];
  /** Set while nothing runs. */
  results: Results | undefined;
  exact: TaskResult[] | undefined;
  solving = false;
  error: string | undefined;
  /** The task on show; while undefined, the latest. */
  chosen: number | undefined;
  private readonly engine = startEngine({ progress: (progress) => this.notice(progress) });
  private solver: ReturnType<typeof startEngine> | undefined;
  private edits: Promise<void> = Promise.resolve();
  private typing = 0;
  private closed = false;

  constructor(
    public text: string,
    private readonly changed: () => void,
  ) {
    this.attempt(async () => {
      await this.inspect();
      if (sessionStorage.getItem(RUNNING) === this.text) await this.start();
    });
  }

  type(text: string, delay = TYPING_PAUSE_MS): void {
    this.solver?.close();
    Object.assign(this, {
      text,
      checked: false,
      exact: undefined,
      solving: false,
      error: undefined,
      chosen: undefined,
    });
    clearTimeout(this.typing);
    this.typing = setTimeout(() => this.attempt(() => this.inspect()), delay);
    this.changed();
  }

  /** A new model starts from its example, and a new method without the old one's options. */
  set(path: string, value: string): void {
    const cleared = { "method.type": ["method="], beta: ["temperature="], temperature: ["beta="] }[path] ?? [];
    const settings =
      value === "" && path === "method.type" ? cleared : [...(value === "" ? [] : cleared), `${path}=${value}`];
    this.edits = this.edits.then(() =>
      this.attempt(async () =>
        this.type(
          (path === "model.type" && exampleOf(value)) || (await this.engine.remote.edit(this.text, settings)),
          0,
        ),
      ),
    );
  }

  async start(): Promise<void> {
    await this.edits;
    if (!this.checked) await this.inspect();
    if (this.running || this.inspection?.fault) return;
    Object.assign(this, { running: true, error: undefined, progress: undefined, results: undefined });
    sessionStorage.setItem(RUNNING, this.text);
    this.changed();
    await this.attempt(async () => {
      const { results, error } = await this.engine.remote.run(this.text, Boolean(await adapter), true);
      Object.assign(this, { results, error, tasks: results?.tasks ?? this.tasks });
    });
    sessionStorage.removeItem(RUNNING);
    this.running = false;
    this.changed();
  }

  pause(): void {
    this.engine.remote.pause.asEvent();
  }

  reset(): Promise<void> {
    return this.attempt(async () => {
      await this.engine.remote.forget(this.text, Boolean(await adapter));
      Object.assign(this, { tasks: [], results: undefined, progress: undefined, error: undefined });
    });
  }

  /** In a worker of its own, so that sampling goes on meanwhile. */
  async compareWithExact(): Promise<void> {
    this.solver = startEngine();
    this.solving = true;
    this.changed();
    const { remote, close } = this.solver;
    await this.attempt(async () => {
      this.exact = (await remote.exact(this.text).finally(close)).tasks;
    });
    this.solving = false;
    this.changed();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.typing);
    this.engine.close();
    this.solver?.close();
  }

  private async inspect(): Promise<void> {
    const { text } = this;
    clearTimeout(this.typing);
    const inspection = await this.engine.remote.inspect(text, Boolean(await adapter));
    if (text !== this.text || this.closed) return;
    history.replaceState(null, "", workbenchLink(text));
    Object.assign(this, { inspection, checked: true });
    if (!this.running)
      Object.assign(this, { results: inspection.stored, tasks: inspection.stored?.tasks ?? [], progress: undefined });
    this.changed();
  }

  private notice(progress: Progress): void {
    this.progress = progress;
    // Estimates are renewed less often than progress is reported, and redrawing them is the costly part.
    if (
      progress.result &&
      (progress.phase === "done" ||
        progress.result.seconds !== this.tasks[progress.task]?.seconds ||
        !this.tasks[progress.task])
    ) {
      this.tasks[progress.task] = progress.result;
    }
    this.changed();
  }

  private async attempt(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.error = messageOf(error);
    }
    this.changed();
  }
}
