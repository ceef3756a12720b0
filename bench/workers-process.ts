/** One worker of the benchmark. It ends on SIGTERM, or when its parent is gone. */

import { startWorker } from 'stepchart/bullmq';
import { connect, fiveSteps, type Addresses } from './workers-site.js';

const { pool, options } = connect(JSON.parse(process.argv[2] ?? '') as Addresses);
const worker = await startWorker({ ...options, chains: [fiveSteps] });
process.on('disconnect', () => process.exit());
process.send?.('ready');
await worker.closed;
await pool.end();
process.disconnect();
