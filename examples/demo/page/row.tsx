export type Tone = 'quiet' | 'busy' | 'good' | 'warn' | 'bad';

export interface Standing {
  label: string;
  tone: Tone;
  progress?: number;
}

/** One file in a list. */
export function Row(props: Standing & { name: string; size: string; href?: string }) {
  const { name, size, href, label, tone, progress } = props;
  return (
    <li className={tone}>
      <a className="name" title={name} href={href} download={href && name}>
        {name}
      </a>
      <span className="size">{size}</span>
      <span className="badge">{label}</span>
      {progress !== undefined && <progress value={progress} aria-label={name} />}
    </li>
  );
}
