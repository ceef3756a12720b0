import { useState } from 'react';
import type { StepRecord } from 'stepchart';
import type { FileInfo } from '../upload.js';
import { sizeText } from './files.js';
import { Row, type Standing } from './row.js';

/** How far one file has come, from the records of its three steps. */
function standingOf(
  [reserve, send, verify]: (StepRecord | undefined)[],
  stopped: boolean,
): Standing {
  const latest = verify ?? send ?? reserve;
  const progress = !send ? 0 : send.status === 'completed' ? 1 : send.progress;
  if (!latest) return { label: 'Not sent', tone: 'quiet', progress };
  if (reserve?.status === 'undone') return { label: 'Rolled back', tone: 'quiet', progress: 0 };
  const cutOff = stopped && latest.endedAt === undefined;
  switch (cutOff ? 'cancelled' : latest.status) {
    case 'failed':
      return { label: 'Failed', tone: 'bad', progress };
    case 'cancelled':
      return { label: 'Stopped', tone: 'quiet', progress };
    case 'skipped':
      return { label: 'Skipped', tone: 'warn', progress };
    case 'retrying':
      return { label: `Attempt ${latest.attempts} failed`, tone: 'warn', progress };
    case 'completed':
      if (verify) return { label: 'Verified', tone: 'good', progress };
      return { label: send ? 'Sent' : 'Reserved', tone: 'busy', progress };
    default: {
      const doing = verify ? 'Verifying' : send ? 'Sending' : 'Reserving';
      const label = latest.attempts > 1 ? `${doing}, attempt ${latest.attempts}` : doing;
      return { label, tone: 'busy', progress };
    }
  }
}

function FileRow({ file, standing }: { file: FileInfo; standing: Standing }) {
  // A step has no progress between two attempts, but the server keeps what it was sent.
  const [reached, setReached] = useState(0);
  const { progress = reached } = standing;
  if (progress !== reached) setReached(progress);
  return <Row name={file.name} size={sizeText(file.size)} {...standing} progress={progress} />;
}

interface Props {
  files: FileInfo[];
  steps: readonly StepRecord[];
  /** The run was detached, which leaves the records of its open steps as they were. */
  stopped: boolean;
}

export function FileList({ files, steps, stopped }: Props) {
  const byPath = new Map(steps.map((step) => [step.path, step]));
  const stepsOf = (index: number) =>
    ['reserve', 'send', 'verify'].map((name) => byPath.get(`files[${index}]/${name}`));
  return (
    <ul>
      {files.map((file, index) => (
        <FileRow key={file.id} file={file} standing={standingOf(stepsOf(index), stopped)} />
      ))}
    </ul>
  );
}
