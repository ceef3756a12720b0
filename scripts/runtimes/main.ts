// The program for Bun and Deno. It must also end by itself.
import { cases } from './cases.js';
import { tenantCases } from './tenants.js';

for (const [name, run] of Object.entries({ ...cases, ...tenantCases })) {
  console.log(name);
  await run();
}
console.log('finished');
