import type { ChangeEvent } from 'react';
import type { FileInfo } from '../upload.js';
import { areSamples, offer, samples } from './files.js';

interface Props {
  files: FileInfo[];
  disabled: boolean;
  onChoose(files: FileInfo[]): void;
}

export function Picker({ files, disabled, onChoose }: Props) {
  function take({ target }: ChangeEvent<HTMLInputElement>) {
    const chosen = Array.from(target.files ?? [], (file) => offer(file));
    if (chosen.length > 0) onChoose(chosen);
    // Otherwise choosing the same files again would not be a change.
    target.value = '';
  }

  return (
    <div className="heading">
      <h2>{areSamples(files) ? 'Sample files' : 'Your files'}</h2>
      {!areSamples(files) && (
        <button className="link" disabled={disabled} onClick={() => onChoose(samples)}>
          Use samples
        </button>
      )}
      <label className="link">
        Choose files…
        <input type="file" multiple disabled={disabled} onChange={take} />
      </label>
    </div>
  );
}
