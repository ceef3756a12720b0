import { createInspector } from '@statelyai/inspect';
import { withValues } from 'stepchart/xstate';

/** An `inspect` to give away, and a function that resolves to all that has been sent of it. */
export function stately(options?) {
  const messages = [];
  const send = (message) => messages.push(JSON.parse(JSON.stringify(message)));
  const inspector = createInspector({ send }, { serializationDepthLimit: 100 });

  async function sent() {
    // The inspector hands each event on from a timer of its own, and timers keep their order.
    await new Promise((resolve) => setTimeout(resolve));
    const isNamed = (name) => (message) =>
      message.type === '@xstate.actor' && message.name === name;
    const of = (type, name) => {
      const ids = messages.filter(isNamed(name)).map(({ sessionId }) => sessionId);
      return messages.filter((each) => each.type === type && ids.includes(each.sessionId));
    };
    const snapshots = (name) => of('@xstate.snapshot', name).map(({ snapshot }) => snapshot);
    return {
      text: JSON.stringify(messages),
      snapshots,
      ends: (name) => snapshots(name).filter(({ status }) => status === 'done'),
      events: (name) => of('@xstate.event', name).map(({ event }) => event),
    };
  }
  return { inspect: withValues(inspector.inspect, options), sent };
}
