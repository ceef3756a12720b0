// Stores with one mistake each, of the kinds that are easy to make on a real database.
import { ConflictError, memoryStore, type Store } from 'stepchart';

type Mistake = (sound: Store) => Partial<Store>;

const turn = () => new Promise((resolve) => setImmediate(resolve));
const everything = async (sound: Store) => (await sound.list({ limit: 1000 })).runs;

const withIds =
  (change: (id: string) => string): Mistake =>
  (sound) => ({
    create: (write) => sound.create({ ...write, id: change(write.id) }),
    append: (write) => sound.append({ ...write, id: change(write.id) }),
    read: (id) => sound.read(change(id)),
    claim: (id, owner) => sound.claim(change(id), owner),
    delete: (id) => sound.delete(change(id)),
  });

const withChunks =
  (change: (chunk: string) => string): Mistake =>
  (sound) => ({ append: (write) => sound.append({ ...write, chunk: change(write.chunk) }) });

const reading =
  (change: (run: NonNullable<Awaited<ReturnType<Store['read']>>>) => object): Mistake =>
  (sound) => ({ read: (id) => sound.read(id).then((run) => run && { ...run, ...change(run) }) });

const listing =
  (change: object): Mistake =>
  (sound) => ({ list: (options) => sound.list({ ...options, ...change }) });

const pruning =
  (change: object): Mistake =>
  (sound) => ({ prune: (options) => sound.prune({ ...options, ...change }) });

const unfenced: Mistake = (sound) => ({
  append(write) {
    void sound.claim(write.id, write.owner);
    return sound.append(write);
  },
});

/** What is wrong, the start of the name of a check that must notice it, and the store. */
export const MISTAKES: [string, string, Mistake][] = [
  ['counts time in seconds', 'reads back', reading((run) => ({ createdAt: run.createdAt / 1000 }))],
  ['gives times as text', 'reads back', reading((run) => ({ updatedAt: String(run.updatedAt) }))],
  [
    'gives null for an unknown id',
    'has nothing',
    (sound) => ({ read: async (id) => (await sound.read(id)) ?? (null as never) }),
  ],
  [
    'overwrites a run',
    'refuses an id',
    (sound) => ({ create: (write) => sound.delete(write.id).then(() => sound.create(write)) }),
  ],
  [
    "lets its driver's error through",
    'refuses an id',
    (sound) => ({
      create: (write) =>
        sound.create(write).catch(() => Promise.reject(new Error('duplicate key'))),
    }),
  ],
  [
    'sorts chunks as text',
    'keeps the chunks',
    reading((run) => ({ chunks: run.chunks.toSorted() })),
  ],
  [
    'keeps chunks in a set',
    'keeps the chunks',
    reading((run) => ({ chunks: [...new Set(run.chunks)] })),
  ],
  [
    'resolves before it has written',
    'keeps the chunks',
    (sound) => ({
      append: async (write) => void turn().then(() => sound.append(write).catch(() => undefined)),
    }),
  ],
  [
    'ignores replace',
    'replaces all',
    (sound) => ({ append: (write) => sound.append({ ...write, replace: false }) }),
  ],
  [
    'keeps the first status',
    'takes the status',
    (sound) => ({ append: (write) => sound.append({ ...write, status: 'running' }) }),
  ],
  ['never moves updatedAt', 'moves updatedAt', reading((run) => ({ updatedAt: run.createdAt }))],
  ['moves createdAt', 'moves updatedAt', reading((run) => ({ createdAt: run.updatedAt }))],
  [
    'gives out its own array',
    'gives out chunks',
    (sound) => {
      const chunks = ['0'];
      return {
        ...reading(() => ({ chunks }))(sound),
        append: async ({ chunk }) => void chunks.push(chunk),
      };
    },
  ],
  ['ignores case in ids', 'takes any text as an id', withIds((id) => id.toLowerCase())],
  ['cuts ids at NUL', 'takes any text as an id', withIds((id) => id.split('\0')[0])],
  ['cuts ids at 255', 'takes any text as an id', withIds((id) => id.slice(0, 255))],
  [
    'loses lone surrogates',
    'takes any text as a chunk',
    withChunks((chunk) => Buffer.from(chunk).toString()),
  ],
  [
    'cuts chunks at 64 KiB',
    'takes any text as a chunk',
    withChunks((chunk) => chunk.slice(0, 65_535)),
  ],
  [
    'claims without the chunks',
    'gives a claimer',
    (sound) => ({
      claim: (id, owner) => sound.claim(id, owner).then((run) => run && { ...run, chunks: [] }),
    }),
  ],
  ['lets anybody append', 'refuses every write', unfenced],
  ['lets anybody append, under a run', 'hands a run over', unfenced],
  [
    'lets anybody replace',
    'refuses every write',
    (sound) => ({
      append: (write) => (write.replace ? unfenced(sound).append! : sound.append)(write),
    }),
  ],
  [
    'claims on a read',
    'leaves the owner alone',
    (sound) => ({ read: (id) => sound.claim(id, 'reader') }),
  ],
  [
    'looks before it creates',
    'lets one of several',
    (sound) => ({
      async create(write) {
        if (await sound.read(write.id)) throw new ConflictError('in use');
        await sound.create(write).catch(() => undefined);
      },
    }),
  ],
  ['keeps every claimer', 'leaves one owner', unfenced],
  [
    'reads before it claims',
    'gives a claim every',
    (sound) => ({
      async claim(id, owner) {
        const run = await sound.read(id);
        await turn();
        await sound.claim(id, owner);
        return run;
      },
    }),
  ],
  [
    'reads status and chunks apart',
    'reads one moment',
    (sound) => ({
      async read(id) {
        const [first, second] = [await sound.read(id), await sound.read(id)];
        return first && second && { ...first, chunks: second.chunks };
      },
    }),
  ],
  [
    'replaces in two writes',
    'reads one moment',
    (sound) => ({
      async append(write) {
        if (write.replace) await sound.append({ ...write, chunk: '' }).then(turn);
        await sound.append(write);
      },
    }),
  ],
  [
    'lists by id',
    'lists runs in the order',
    (sound) => ({
      list: async () => ({
        runs: (await everything(sound)).toSorted((a, b) => a.id.localeCompare(b.id)),
      }),
    }),
  ],
  ['ignores the chain in a list', 'lists by chain', listing({ chain: undefined })],
  ['ignores the status in a list', 'lists by chain', listing({ status: undefined })],
  ['ignores the cursor', 'lists by chain', listing({ cursor: undefined })],
  ['has pages of 50', 'lists 100 runs', listing({ limit: 50 })],
  [
    'pages by offset',
    'goes on from a cursor',
    (sound) => ({
      async list({ cursor = '0', limit = 100 } = {}) {
        const end = Number(cursor) + limit;
        return { runs: (await everything(sound)).slice(Number(cursor), end), cursor: String(end) };
      },
    }),
  ],
  [
    'always says that it deleted',
    'deletes one run',
    (sound) => ({ delete: (id) => sound.delete(id).then(() => true) }),
  ],
  [
    'leaves chunks behind',
    'keeps nothing',
    (sound) => {
      let left: readonly string[] = [];
      return {
        ...reading((run) => ({ chunks: [...left, ...run.chunks] }))(sound),
        async delete(id) {
          left = (await sound.read(id))?.chunks ?? [];
          return sound.delete(id);
        },
      };
    },
  ],
  [
    'prunes runs that go on',
    'prunes only',
    (sound) => ({
      prune: async () =>
        (await Promise.all((await everything(sound)).map(({ id }) => sound.delete(id)))).length,
    }),
  ],
  ['ignores the chain in a prune', 'prunes by the time', pruning({ chain: undefined })],
  ['ignores the time in a prune', 'prunes by the time', pruning({ before: 1e15 })],
];

export function storeWith(mistake: Mistake): Store {
  const sound = memoryStore();
  return { ...sound, ...mistake(sound) };
}
