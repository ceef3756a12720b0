import fc from 'fast-check';
import { DocumentError, loadChain, toDocument } from 'stepchart/documents';
import { describe, expect, it } from 'vitest';
import { everything, messagesOf, problemsOf, refusal, registry, withSteps } from './support.js';

const BAD = `name: bad
data: { total: none }
reducers: { total: add, seen: apend }
steps:
  - name: first
    use: ad
    retry: { atempts: 3, delay: soon }
  - name: first
    value: 1
    value: 2
    when: input.a / 2 > reslts.b
  - name: build
    graph:
      - { name: compile, value: 1 }
      - { name: link, value: 1, after: [compil] }
  - name: agent
    flow:
      - { name: think, value: 1, next: serach }
      - { name: search, value: 1 }
  - name: each
    foreach: []
  - { name: sum, use: add, with: { amonut: 1 } }
`;

const linesOf = (text) =>
  problemsOf(text).map(({ line, column, message }) => `${line}:${column} ${message}`);

describe('a bad document', () => {
  it('gets all its problems at once, in order, with the nearest names', () => {
    expect(linesOf(BAD)).toEqual([
      expect.stringMatching(/^3:20 .*initial value of "total".*Give it a number/),
      '3:31 Found "apend". Did you mean "append"?',
      '6:10 The registry has no "ad". Did you mean "add"?',
      '7:14 Unknown key "atempts". Did you mean "attempts"?',
      expect.stringMatching(/^7:33 Found "soon". Give it milliseconds/),
      '8:11 The block on line 5 is also named "first". Give this one another name.',
      '10:5 The key "value" is already on line 9. Keep one of them.',
      '11:25 This is not valid CEL (Unknown variable: reslts). Did you mean "results"?',
      '15:41 No node is named "compil". Did you mean "compile"?',
      '18:40 No node is named "serach". Did you mean "search"?',
      '21:5 Unknown key "foreach". Did you mean "forEach"?',
      '22:36 "add" has no parameter "amonut". Did you mean "amount"?',
    ]);
  });

  it('has the same positions with CRLF and a byte-order mark', () => {
    expect(linesOf(`\ufeff${BAD.replaceAll('\n', '\r\n')}`)).toEqual(linesOf(BAD));
  });

  it('is named in a message that lists the problems', () => {
    const text = '{"name": "a", "steps": [\n  {"name": "b", "use": "ad"}, 7]}';
    const error = refusal(() => loadChain(text, registry, { source: 'a.json' }));
    expect(error).toMatchObject({ name: 'DocumentError', code: 'INVALID_DOCUMENT' });
    expect(error.message.split('\n')).toEqual([
      'a.json has 2 problems:',
      '  a.json:2:24: steps[0].use: The registry has no "ad". Did you mean "add"?',
      '  a.json:2:31: steps[1]: Found 7. Give it a block, such as { name, use }.',
    ]);
  });

  it('has paths and no lines when it is an object', () => {
    expect(problemsOf(withSteps({ name: 'a', value: { at: new Date() } }))).toStrictEqual([
      { path: ['steps', 0, 'value', 'at'], message: expect.stringContaining('Found a Date') },
    ]);
  });

  it('has one problem for a mistake that aliases repeat', () => {
    const text = 'name: a\nsteps:\n- &b { name: b, use: ad }\n- { <<: *b, name: c }';
    expect(linesOf(text)).toEqual(['3:22 The registry has no "ad". Did you mean "add"?']);
  });

  it('cannot steer a terminal through its message', () => {
    const text = JSON.stringify(withSteps({ name: 'a', value: 1, '\x1b[2J\x9b\u202e': 1 }));
    const { message } = refusal(() => loadChain(text));
    expect(message).toContain('\\u001b[2J\\u009b\\u202e');
    expect(message.replaceAll('\n', '')).not.toMatch(/\p{C}/u);
  });

  it('spells out an unseen character above U+FFFF as JSON would read it', () => {
    const text = JSON.stringify(withSteps({ name: 'a', value: 1, 'when\u{e0041}': true }));
    expect(refusal(() => loadChain(text)).message).toContain('"when\\udb40\\udc41"');
  });

  const node = (name, more = {}) => ({ name, value: 1, ...more });

  it.each([
    [{}, 'does not say what it is'],
    [{ run: 'npm test' }, 'write "use: command"'],
    [{ value: 1, if: 'input' }, 'Did you mean "when"?'],
    [{ value: 1, needs: 'a' }, 'Only the nodes of a "graph" have "after"'],
    [{ use: 'add', amount: 1 }, 'put it under "with"'],
    [{ forEach: [], steps: [] }, 'Put the blocks right under "forEach"'],
    [{ parallel: { a: node('a') } }, 'Put it in a list'],
    [{ parallel: { a: { use: 'add' } } }, 'or put the step in a list'],
    [{ value: [{ $cell: 'input' }] }, 'Found the key "$cell". Write "$cel: "'],
    [{ value: { '$cel:input': null } }, 'with its space'],
    [{ value: 1, loop: [] }, '"loop" cannot stand beside "value"'],
    [{ group: [], times: 3 }, '"times" goes with "loop", not with "group"'],
    [{ branch: 'input' }, 'The key "arms" is missing'],
    [{ branch: 'input', arms: {} }, 'has no arms'],
    [{ branch: "input ? 'ship' : 'reveiw'", arms: { ship: [], review: [] } }, 'mean "review"?'],
    [{ flow: [node('a', { route: "'dne'", next: { done: null } })] }, 'Did you mean "done"?'],
    [{ race: { '': [] } }, 'Found the key ""'],
    [{ value: 1, timeout: '0s' }, 'more than 0'],
    [{ value: 1, retry: 0 }, 'a number of attempts'],
    [{ value: 1, retry: {} }, 'The key "attempts" is missing'],
    [{ value: NaN }, 'JSON cannot hold'],
    [{ parallel: {}, onError: 'colect' }, 'Did you mean "collect"?'],
    [{ group: { name: 'inner', stesp: [] } }, 'Did you mean "steps"?'],
    [{ graph: [node('a', { after: 'b' }), node('b')] }, 'does not stand above this one'],
    [{ graph: [node('a'), node('a')] }, 'is also named "a"'],
    [{ flow: [] }, 'Found an empty list'],
    [{ flow: [node('a'), node('b')] }, 'can never reach "b"'],
    [{ flow: [node('a', { catch: 'z' })] }, 'No node is named "z"'],
    [{ flow: [node('a', { next: { x: null } })] }, 'needs a "route"'],
    [{ flow: [node('a', { route: 'input' })] }, 'needs a map as "next"'],
    [{ group: [node('fallback')], fallback: withSteps() }, 'whose paths would clash'],
    [{ waitFor: { prompt: 'a', ask: { use: 'give' } } }, 'cannot stand beside "prompt"'],
  ])('is told what is wrong with %j', (block, message) => {
    expect(messagesOf(block)).toEqual([expect.stringContaining(message)]);
  });

  it.each([
    ['', /^1:1 The document is empty/],
    ['# nothing\n', /^1:1 The document is empty/],
    ['release.yaml', /Found the name of a file, "release.yaml". Read the file/],
    [new URL('file:///release'), /Found the name of a file/],
    ['\n```yaml\nname: a\n```', /^2:1 This is a Markdown code fence/],
    ['release', /^1:1 Found "release". Give it a map with "name" and "steps"/],
    ['name: a\nsteps:\n- name:b\n  value: 1', /^3:3 .*with its space follows each key/],
    ['name: a\nsteps: []\n\u00a0\u00a0data: {}', /^3:1 .*Indent with ordinary spaces/],
    ['{"name": "a" "steps": []}', /^1:10 .*missing comma/],
    ['name: a\nsteps:\n\t- b', /^3:1 .*Indent with spaces/],
    ['name: a\nsteps: []\nwhen: !input.a', /^3:7 .*put it in quotes/],
    ['name: a ? b : c\nsteps: []', /^1:7 .*put it in quotes/],
    ['name: a\nsteps: []\n---\nname: b', /^3:1 A second document/],
    ['name: &good a\nsteps: *god', /^2:8 .*Did you mean "good"\?/],
    ['name: a\nsteps: []\nversion: 12345678901234567890', /^3:10 .*more digits/],
    ['name: a\nsteps: []\ndata: { 1: a, "1": b }', /^3:15 The key "1" is already/],
    ['name: a\nsteps: []\ndata: { a: {{ b }} }', /^3:13 A key must be text. To compute a value/],
    ['{"name": "a", "name": "b", "steps": []}', /^1:15 The key "name" is already/],
    [undefined, /Found undefined. Give loadChain/],
  ])('is told what is wrong with the text %j', (text, line) => {
    expect(linesOf(text)[0]).toMatch(line);
  });

  it('gives a DocumentError and no other, whatever is put in place of one of its parts', () => {
    const document = toDocument(loadChain(everything, registry));
    const pathsIn = (value, path) => [
      path,
      ...Object.keys(typeof value === 'object' ? (value ?? {}) : {}).flatMap((key) =>
        pathsIn(value[key], [...path, key]),
      ),
    ];
    const parts = fc.constantFrom(
      undefined,
      null,
      0,
      '',
      'a',
      true,
      [],
      [null],
      [{}],
      {},
      { use: 1 },
      { $cel: 1 },
      { steps: 1 },
      () => 0,
    );
    const paths = fc.constantFrom(...pathsIn(document, []).slice(1));
    const property = fc.property(paths, parts, (path, part) => {
      const changed = structuredClone(document);
      path.slice(0, -1).reduce((value, key) => value[key], changed)[path.at(-1)] = part;
      try {
        expect(loadChain(changed, registry).name).toBe(changed.name);
      } catch (error) {
        expect(error).toBeInstanceOf(DocumentError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  }, 60_000);
});
