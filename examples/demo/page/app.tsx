import { useEffect, useRef, useState } from 'react';
import { mountInspector } from 'stepchart/inspector';
import type { FileInfo } from '../upload.js';
import { FileList } from './file-list.js';
import { samples } from './files.js';
import { Picker } from './picker.js';
import { ServerList } from './server-list.js';
import { Status } from './status.js';
import { useUpload } from './use-upload.js';

export function App() {
  const pane = useRef<HTMLElement>(null);
  const inspector = useRef<ReturnType<typeof mountInspector>>(null);
  useEffect(() => {
    const mounted = (inspector.current = mountInspector(pane.current!));
    return () => mounted.close();
  }, []);

  // The steps of the latest run say nothing of files that were chosen after it.
  const [chosen, choose] = useState<FileInfo[]>();
  const { snapshot, turn, notice, send, goOn, pause, resume, cancel, decide } = useUpload((run) => {
    inspector.current?.attach(run);
    choose(undefined);
  });
  const { status, waiting, result, data } = snapshot;
  const live = status !== 'idle' && !result;
  const busy = live || turn !== 'here';
  const paused = status === 'pausing' || status === 'paused';
  const sent = status !== 'idle' && !chosen;
  const files = chosen ?? (sent ? data.files : samples);

  return (
    <>
      <main>
        <header>
          <h1>Stepchart demo</h1>
          <p>
            Upload files to a flaky server. Cancel or reject, and the upload is rolled back. Reload
            the page, and it goes on.
          </p>
        </header>

        <section className="card" aria-label="Upload">
          <Picker files={files} disabled={busy} onChoose={choose} />
          <FileList
            files={files}
            steps={sent ? snapshot.steps : []}
            stopped={status === 'detached'}
          />
          <div className="buttons">
            <button className="primary" disabled={busy} onClick={() => send(files)}>
              Upload
            </button>
            <button disabled={status !== 'running' && status !== 'waiting'} onClick={() => pause()}>
              Pause
            </button>
            <button disabled={!paused} onClick={resume}>
              Resume
            </button>
            <button
              className="danger"
              disabled={!live || status === 'cancelling'}
              onClick={() => cancel('Cancel was clicked')}
            >
              Cancel
            </button>
          </div>
          <Status turn={turn} snapshot={sent ? snapshot : undefined}>
            {turn === 'elsewhere' && (
              <div className="buttons">
                <button className="primary" onClick={() => goOn()}>
                  Continue here
                </button>
              </div>
            )}
            {waiting.length > 0 && (
              <div className="buttons">
                <button className="primary" onClick={() => decide(true)}>
                  Approve
                </button>
                <button className="danger" onClick={() => decide(false)}>
                  Reject
                </button>
              </div>
            )}
          </Status>
          {notice && turn === 'here' && <p role="note">{notice}</p>}
        </section>

        <ServerList />
      </main>
      <aside ref={pane} aria-label="Inspector" />
    </>
  );
}
