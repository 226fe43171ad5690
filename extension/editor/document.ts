import type { CustomDocument, Uri } from 'vscode';
import type { Status } from '../../core/common';
import type { Platform } from '../platform';
import type { PageApi } from '../protocol';
import type { Peer } from '../rpc';
import { WorkerClient } from '../worker-client';
import { nameOf } from '../workspace-files';

/** One open file: its worker, and the pages that show it. The file is only ever read. */
export class InspectorDocument implements CustomDocument {
  readonly pages = new Set<Peer<PageApi>>();
  worker: WorkerClient;
  status?: Status;
  private dead = false;

  constructor(
    readonly uri: Uri,
    private readonly platform: Platform,
    private readonly events: { status(status: Status): void; disposed(): void },
  ) {
    this.worker = this.startWorker();
  }

  /** After its worker has died, starts another. */
  revive(): void {
    if (!this.dead) return;
    this.dead = false;
    this.worker = this.startWorker();
  }

  dispose(): void {
    this.events.disposed();
    void this.worker.release();
  }

  private startWorker(): WorkerClient {
    const publish = (status: Status): void => {
      this.status = status;
      for (const page of this.pages) page.tell('status', status);
      this.events.status(status);
    };
    const worker = new WorkerClient(this.platform, {
      status: publish,
      progress: (progress) => this.pages.forEach((page) => page.tell('progress', progress)),
      died: ({ message }) => {
        this.dead = true;
        if (this.status)
          publish({ ...this.status, phase: 'failed', headline: message, tone: 'error' });
      },
    });
    // A worker that takes the place of a dead one reads the same sources.
    const copies = this.status?.copies;
    worker
      .call('open', { paths: [worker.pathOf(this.uri)], shownAs: nameOf(this.uri) })
      .then(() => (copies?.length ? worker.call('addCopies', copies) : undefined))
      .catch(() => undefined);
    return worker;
  }
}
