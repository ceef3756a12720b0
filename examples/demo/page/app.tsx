import { useEffect, useRef, useState } from 'react';
import { mountInspector } from 'stepchart/inspector';
import { useChain } from 'stepchart/react';
import { upload, type FileInfo } from '../upload.js';
import { FileList } from './file-list.js';
import { samples, services } from './files.js';
import { Picker } from './picker.js';
import { ServerList } from './server-list.js';
import { Status } from './status.js';

export function App() {
  const pane = useRef<HTMLElement>(null);
  const inspector = useRef<ReturnType<typeof mountInspector>>(null);
  useEffect(() => {
    const mounted = (inspector.current = mountInspector(pane.current!));
    return () => mounted.close();
  }, []);

  const { snapshot, start, pause, resume, cancel, answer } = useChain(upload, {
    services,
    onStart: (run) => inspector.current?.attach(run),
  });
  const { status, waiting, result } = snapshot;
  const live = status !== 'idle' && !result;
  const paused = status === 'pausing' || status === 'paused';
  const [approval] = waiting;

  // The steps of the latest run say nothing of files that were chosen after it.
  const [{ files, sent }, setChoice] = useState({ files: samples, sent: false });
  const choose = (files: FileInfo[]) => setChoice({ files, sent: false });

  function send() {
    setChoice({ files, sent: true });
    start({ files });
  }

  return (
    <>
      <main>
        <header>
          <h1>Stepchart demo</h1>
          <p>Upload files to a flaky server. Cancel or reject, and the upload is rolled back.</p>
        </header>

        <section className="card" aria-label="Upload">
          <Picker files={files} disabled={live} onChoose={choose} />
          <FileList files={files} steps={sent ? snapshot.steps : []} />
          <div className="buttons">
            <button className="primary" disabled={live} onClick={send}>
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
          <Status snapshot={sent ? snapshot : undefined}>
            {approval && (
              <div className="buttons">
                <button className="primary" onClick={() => answer(approval.id, true)}>
                  Approve
                </button>
                <button className="danger" onClick={() => answer(approval.id, false)}>
                  Reject
                </button>
              </div>
            )}
          </Status>
        </section>

        <ServerList />
      </main>
      <aside ref={pane} aria-label="Inspector" />
    </>
  );
}
