import { useEffect, useState } from 'react';
import type { Upload } from '../shelf.js';
import { sizeText } from './files.js';
import { Row } from './row.js';

/** What the server itself says that it holds. */
export function ServerList() {
  const [uploads, setUploads] = useState<Upload[] | 'unreachable'>([]);
  useEffect(() => {
    const changes = new EventSource('/changes');
    changes.onmessage = ({ data }) => setUploads(JSON.parse(data));
    changes.onerror = () => setUploads('unreachable');
    return () => changes.close();
  }, []);

  return (
    <section className="card" aria-label="On the server">
      <div className="heading">
        <h2>On the server</h2>
      </div>
      {uploads === 'unreachable' ? (
        <p className="empty">The server does not answer.</p>
      ) : uploads.length === 0 ? (
        <p className="empty">No files</p>
      ) : (
        <ul>{uploads.map(rowOf)}</ul>
      )}
    </section>
  );
}

function rowOf({ id, name, size, received, published }: Upload) {
  const held = { name, size: sizeText(received) };
  const href = `/uploads/${encodeURIComponent(id)}/public`;
  if (published) return <Row key={id} {...held} href={href} label="Published" tone="good" />;
  if (received === size) return <Row key={id} {...held} label="Staged" tone="busy" />;
  return <Row key={id} {...held} label="Partial" tone="quiet" />;
}
