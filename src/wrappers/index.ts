export { atLeast } from './at-least.js';
export { cached, type CachedOptions } from './cached.js';
export { throttled, type ThrottledOptions } from './throttled.js';
