import { setTimeout as sleep } from 'node:timers/promises';
import { LOOPBACK } from './ports.ts';
import type { Service } from './processes.ts';
import { messageOf, UserError } from './user-error.ts';
import { type DevOptions, startWranglerDev } from './wrangler.ts';

export interface WorkerEvents {
  /** The Worker is broken or starting. `outcome` gives what is wrong, or undefined once it runs. */
  onPending(outcome: Promise<string | undefined>): void;
  /** It runs code that was saved since its start. */
  onReloaded(): void;
  /** It has ended, and not for a mistake in the code. */
  onEnd(): void;
}

/** After the first, wrangler holds every request until a build succeeds. After the second, it exits. */
const CODE_MISTAKE = /^✘ \[ERROR\] (?:(Build failed.*)|service core:user:\S+ (.*))/;
/** Wrangler's report of a mistake comes at once, over several lines. */
const REPORT_MS = 150;

/** wrangler dev, kept going through mistakes in the project's code. */
export class WorkerProcess {
  readonly url: string;
  readonly #options: DevOptions;
  #events: WorkerEvents | undefined;
  #service: Service | undefined;
  /** What wrangler has said of the mistake that keeps the Worker from running. */
  #report: string[] | undefined;
  #state: 'starting' | 'running' | 'crashed' | 'stopped' = 'starting';
  #wasSavedSinceStart = false;

  constructor(options: DevOptions) {
    this.#options = options;
    this.url = `http://${LOOPBACK}:${options.port}`;
  }

  /** Resolves once the Worker answers. */
  async start(): Promise<void> {
    this.#state = 'starting';
    this.#report = undefined;
    this.#wasSavedSinceStart = false;
    const service = await startWranglerDev({
      ...this.#options,
      onLine: (line) => this.#hear(line),
      onReloaded: () => {
        this.#report = undefined;
        this.#events?.onPending(Promise.resolve(undefined));
        this.#events?.onReloaded();
      },
    });
    this.#service = service;
    if (this.#isStopped) return service.stop();
    await service.waitUntil(async () => {
      if (this.#report) return void (await service.stop());
      const response = await fetch(`${this.url}/health/ready`, { signal: AbortSignal.timeout(5000) });
      if (!response.ok) throw new Error('Not ready');
    });
    if (this.#report) throw new UserError(this.#problem());
    this.#state = 'running';
    void service.ended.then(() => this.#ended());
  }

  listen(events: WorkerEvents): void {
    this.#events = events;
  }

  /** A file of the project has been saved. While wrangler lives, it sees to that itself. */
  saved(): void {
    this.#wasSavedSinceStart = true;
    if (this.#state !== 'crashed') return;
    const outcome = this.start().then(
      () => void this.#events?.onReloaded(),
      (error: unknown) => {
        const problem = this.#report ? this.#problem() : messageOf(error);
        if (this.#isStopped) return problem;
        this.#state = 'crashed';
        if (this.#wasSavedSinceStart) setImmediate(() => this.saved());
        return problem;
      },
    );
    this.#events?.onPending(outcome);
  }

  async stop(): Promise<void> {
    this.#state = 'stopped';
    await this.#service?.stop();
  }

  get #isStopped(): boolean {
    return this.#state === 'stopped';
  }

  #problem(): string {
    return `The Worker cannot run, and will be tried again at the next save:\n${this.#report?.join('\n').trim()}`;
  }

  #hear(line: string): void {
    const [, failedBuild, uncaught] = CODE_MISTAKE.exec(line) ?? [];
    if (failedBuild ?? uncaught) {
      this.#report = [failedBuild ?? (uncaught as string)];
      this.#wasSavedSinceStart &&= this.#state === 'starting';
      const problem = sleep(REPORT_MS).then(() => this.#report && this.#problem());
      void problem.then((text) => text && this.#options.onLine(text));
      if (this.#state === 'running') this.#events?.onPending(problem);
    } else if (!this.#report || line.startsWith('{')) this.#options.onLine(line);
    // What follows an uncaught error is a place in the bundle, and advice that blames wrangler.
    else if (this.#report[0]?.startsWith('Build failed') && line.trim()) this.#report.push(line);
  }

  #ended(): void {
    if (this.#isStopped) return;
    if (!this.#report) return void this.#events?.onEnd();
    this.#state = 'crashed';
    // The mistake may have been mended while wrangler was on its way out.
    if (this.#wasSavedSinceStart) this.saved();
  }
}
