/** The script of the page that `startInspector` serves: the viewer, on a WebSocket. */

import { GONE } from './protocol/messages.js';
import { showViewer } from './viewer/show.js';
import { Session } from './viewer/state/session.js';

const FIRST_DELAY_MS = 200;
const LONGEST_DELAY_MS = 3000;

const session = new Session();
let delay = FIRST_DELAY_MS;

function connect(): void {
  const socket = new WebSocket(`ws://${location.host}${location.pathname}`);
  socket.onopen = () => {
    delay = FIRST_DELAY_MS;
    session.connected((request) => socket.send(JSON.stringify(request)));
  };
  socket.onmessage = ({ data }) => session.receive(data as string);
  socket.onclose = ({ code }) => {
    session.disconnected(code === GONE ? 'closed' : 'lost');
    if (code === GONE) return;
    setTimeout(connect, delay);
    delay = Math.min(2 * delay, LONGEST_DELAY_MS);
  };
}

showViewer(document.body, session);
connect();
