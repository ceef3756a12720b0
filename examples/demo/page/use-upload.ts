/** The upload's run, which outlasts the page and belongs to one tab at a time. */

import { useEffect, useEffectEvent, useState } from 'react';
import { ConflictError, type Run } from 'stepchart';
import { useChain } from 'stepchart/react';
import { upload, type FileInfo } from '../upload.js';
import { services } from './files.js';
import { makeWayFor, savedRunId, store } from './saved.js';

/**
 * The store refuses the next write of a tab that has lost the run. But a run that is paused or waits
 * writes nothing, so the tab that takes it over also tells the others.
 */
const tabs = new BroadcastChannel('stepchart-demo');

/** Whether this tab may act: not while it reads or writes the browser's storage, or another has the run. */
export type Turn = 'loading' | 'here' | 'elsewhere';

export function useUpload(onRun: (run: Run) => void) {
  const [turn, setTurn] = useState<Turn>('loading');
  const [notice, setNotice] = useState<string>();
  const { start, open, answer, ...controls } = useChain(upload, {
    services,
    store,
    async onStart(run) {
      onRun(run);
      const result = await run.result;
      if (result.status === 'detached' && result.error instanceof ConflictError)
        setTurn('elsewhere');
    },
  });

  async function goOn(signal?: AbortSignal) {
    setTurn('loading');
    setNotice(undefined);
    try {
      const id = await savedRunId();
      if (signal?.aborted) return;
      const run = id === undefined ? undefined : await open(id);
      const status = run?.getSnapshot().status;
      if (status && !['completed', 'failed', 'cancelled'].includes(status)) {
        tabs.postMessage('taken');
        setNotice('This upload was restored from the browser’s storage.');
      }
    } catch (error) {
      setNotice(`No earlier upload could be restored. ${(error as Error).message}`);
    }
    setTurn((turn) => (turn === 'loading' ? 'here' : turn));
  }

  async function send(files: FileInfo[]) {
    setTurn('loading');
    setNotice(undefined);
    await makeWayFor(files).catch((error: Error) =>
      setNotice(
        `The browser could not keep the files, so a reload may lose them. ${error.message}`,
      ),
    );
    start(undefined, { data: { files } });
    tabs.postMessage('taken');
    setTurn('here');
  }

  function decide(approved: boolean) {
    answer('approval', approved).catch((error: Error) => setNotice(error.message));
  }

  const onLoad = useEffectEvent(goOn);
  const onTaken = useEffectEvent(() => {
    setTurn('elsewhere');
    // Its last write is refused if the other tab has claimed the run already.
    controls.run?.detach().catch(() => undefined);
  });
  useEffect(() => {
    const mounted = new AbortController();
    tabs.addEventListener('message', () => onTaken(), { signal: mounted.signal });
    void onLoad(mounted.signal);
    return () => mounted.abort();
  }, []);

  return { ...controls, send, goOn, decide, notice, turn };
}
