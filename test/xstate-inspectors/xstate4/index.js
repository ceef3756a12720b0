// Seen from this folder, `xstate` is version 4.
export { createMachine, interpret, State } from 'xstate';
export { createWebSocketReceiver } from '@xstate/inspect';
