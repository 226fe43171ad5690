/** Calls across a message port, with progress, notices and cancelling. Every call gets an answer. */
import {
  codeOf,
  describeFailure,
  type ErrorCode,
  type Progress,
  SbxError,
  type Task,
} from '../core/common';

export interface Port {
  post(message: unknown): void;
  listen(receive: (message: unknown) => void): void;
}

/** Methods take one plain argument, and may take a Task. */
export type Service<T> = { [K in keyof T]: (args: never, task: Task) => unknown };
export type ArgsOf<F> = F extends (args: infer A, task: Task) => unknown ? A : never;
export type ResultOf<F> = F extends (...args: never[]) => infer R ? Awaited<R> : never;

type Message =
  | { id: number; type: 'call'; method: string; args: unknown }
  | { id: number; type: 'cancel' }
  | { id: number; type: 'progress'; progress: Progress }
  | { id: number; type: 'notice'; sentence: string }
  | { id: number; type: 'result'; result: unknown }
  | { id: number; type: 'error'; code?: string; message: string };

export type Dispatch = (method: string, args: unknown, task: Task) => unknown;

const PROGRESS_INTERVAL_MS = 100;

export function dispatchTo<T extends Service<T>>(service: T): Dispatch {
  return (method, args, task) => {
    if (!Object.hasOwn(service, method))
      throw new SbxError('bad-argument', `There is no method ${method}.`);
    return service[method as keyof T](args as never, task);
  };
}

export class Peer<Remote> {
  private readonly awaited = new Map<
    number,
    { resolve(result: unknown): void; reject(error: Error): void; task?: Task }
  >();
  private readonly answers = new Set<Promise<unknown>>();
  private readonly running = new Map<number, AbortController>();
  /** A page that is loaded anew must not take a late answer to its forerunner for its own. */
  private nextId = Math.floor(Math.random() * 2 ** 52);
  private closed?: Error;

  constructor(
    private readonly port: Port,
    private readonly dispatch: Dispatch,
  ) {
    port.listen((message) => this.receive(message as Message | null));
  }

  call<K extends keyof Remote & string>(
    method: K,
    args: ArgsOf<Remote[K]>,
    task?: Task,
  ): Promise<ResultOf<Remote[K]>> {
    const id = this.nextId++;
    const cancel = (): void => this.send({ id, type: 'cancel' });
    const answer: Promise<ResultOf<Remote[K]>> = new Promise<ResultOf<Remote[K]>>(
      (resolve, reject) => {
        if (this.closed) throw this.closed;
        this.awaited.set(id, { resolve: resolve as (result: unknown) => void, reject, task });
        this.send({ id, type: 'call', method, args });
        if (task?.signal?.aborted) cancel();
        task?.signal?.addEventListener('abort', cancel);
      },
    ).finally(() => {
      this.awaited.delete(id);
      this.answers.delete(answer);
      task?.signal?.removeEventListener('abort', cancel);
    });
    this.answers.add(answer);
    return answer;
  }

  /** A call whose answer does not matter. */
  tell<K extends keyof Remote & string>(method: K, args: ArgsOf<Remote[K]>): void {
    this.call(method, args).catch(() => undefined);
  }

  /** Cancels the calls that are waiting, and returns once the other side has ended them. */
  async cancelAll(): Promise<void> {
    for (const id of this.awaited.keys()) this.send({ id, type: 'cancel' });
    await Promise.allSettled(this.answers);
  }

  /** Cancels the calls being served, for when their caller is gone. */
  abandon(): void {
    for (const controller of this.running.values()) controller.abort();
  }

  /** Fails every call that is waiting or yet to come, and cancels those being served. */
  close(reason: Error): void {
    this.closed ??= reason;
    for (const { reject } of this.awaited.values()) reject(reason);
    this.abandon();
  }

  private send(message: Message): void {
    if (!this.closed) this.port.post(message);
  }

  private receive(message: Message | null): void {
    const waiting = message ? this.awaited.get(message.id) : undefined;
    switch (message?.type) {
      case 'call':
        return void this.serve(message);
      case 'cancel':
        return this.running.get(message.id)?.abort();
      case 'progress':
        return waiting?.task?.onProgress?.(message.progress);
      case 'notice':
        return waiting?.task?.onNotice?.(message.sentence);
      case 'result':
        return waiting?.resolve(message.result);
      case 'error':
        return waiting?.reject(
          message.code
            ? new SbxError(message.code as ErrorCode, message.message)
            : new Error(message.message),
        );
    }
  }

  private async serve({ id, method, args }: Extract<Message, { type: 'call' }>): Promise<void> {
    const controller = new AbortController();
    let last: Progress | undefined;
    let sentAt = 0;
    const onProgress = (progress: Progress): void => {
      last = progress;
      if (Date.now() - sentAt < PROGRESS_INTERVAL_MS) return;
      sentAt = Date.now();
      this.send({ id, type: 'progress', progress });
    };
    const onNotice = (sentence: string): void => this.send({ id, type: 'notice', sentence });
    this.running.set(id, controller);
    try {
      const task = { signal: controller.signal, onProgress, onNotice };
      this.send({ id, type: 'result', result: await this.dispatch(method, args, task) });
    } catch (error) {
      this.send({ id, type: 'error', code: codeOf(error), message: describeFailure(error, last) });
    } finally {
      this.running.delete(id);
    }
  }
}
