export { indexedDbStore } from './store.js';
