// Runs its arguments as a command, and prints what that logs.
import { chain } from 'stepchart';
import { command } from 'stepchart/node';

process.on('SIGUSR2', () => process.exit(7));
chain('host')
  .step('a', command({ argv: process.argv.slice(2), killAfter: 100 }))
  .start()
  .on('step.log', ({ message }) => console.log(message));
