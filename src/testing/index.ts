export { ExploreError } from './error.js';
export { explore, type Explored, type ExploreOptions } from './explore.js';
export type { Fault } from './faults.js';
export { mock, type Mocks } from './mock.js';
export type { ExploreSetup } from './setup.js';
export { testClock, type TestClock } from './test-clock.js';
