# Every block and option of the format, for the registry in support.ts.
name: everything
version: 2
description: Größe, naïveté and 日本語
input:
  type: object
  required: [n]
  properties:
    n: { type: integer, minimum: 0 }
timeout: 1h
defaults: { retry: 2, timeout: 60s }
data: { total: 0, trail: '' }
reducers:
  total: add
  trail: { $cel: current + written }
codecs:
  money: { use: moneyCodec }
steps:
  - name: start
    value: { $cel: input.n }
    description: Takes the number out
    tags: [first]
    output: { use: whole }
  - name: flaky
    use: flaky
    with: { failures: 2 }
    wrap: { use: doubled }
    input: { type: number }
    retry:
      attempts: Infinity
      delay: 1s
      factor: 2
      maxDelay: 5s
      jitter: 0.5
      within: 1m
      on: [error.code == 'BUSY', { use: RangeError }]
      before: { set: { trail: r } }
    undo: { use: note, with: { text: undone }, retry: 2, timeout: 1s }
    cleanup: { use: note, with: { text: { $cel: input.body } } }
  - name: route
    branch: "input > 3 ? 'big' : null"
    arms:
      big: [{ name: less, use: add, with: { amount: -1 } }]
      other: { use: increment }
  - name: rounds
    loop: [{ name: more, use: add }]
    while: input < 100
    until: input >= 7
    times: 5
    max: 10
    delay: 10ms
  - name: pause
    sleep: 2s
  - name: walk
    maxVisits: 5
    flow:
      - name: grow
        use: add
        route: input > 8
        next: { 'true': break, 'false': grow }
      - { name: break, fail: Broken, catch: mend }
      - { name: mend, set: { trail: m }, next: null }
  - name: each
    items: '[input, 1]'
    concurrency: 2
    onError: wait
    discard: true
    forEach: [{ name: sum, set: { total: { $cel: input } } }]
  - name: approve
    waitFor:
      schema: { type: boolean }
      prompt: { total: { $cel: data.total } }
      early: true
  - name: both
    concurrency: 1
    parallel:
      nested:
        name: inner
        data: { total: 100 }
        steps: [{ name: own, finish: { $cel: data.total } }]
      built:
        - { name: make, dynamic: { use: adder, with: { amount: 5 } } }
  - name: fastest
    into: winner
    race:
      slow: [{ name: nap, sleep: 10s }]
      quick: [{ name: go, value: quick }]
  - name: build
    into: nodes
    graph:
      - { name: a, value: 1 }
      - { name: b, after: a, priority: 3, value: { $cel: results.a + 1 } }
      - { name: c, after: [a, b], group: [{ name: no, skip: Not needed }, { name: c1, value: 3 }] }
  - name: guarded
    when: results.approve
    into: excuse
    retry: { attempts: 2, from: failed }
    group: [{ name: poll, pending: Not yet, retry: 1 }]
    fallback: { value: { $cel: error.name } }
  - { name: log, use: note, with: { text: done }, tap: true }
