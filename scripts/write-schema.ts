// Writes schema.json, the JSON Schema of documents that the package ships. Run it after changing the format.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { documentJsonSchema } from 'stepchart/documents';
import { root } from './entry-points.js';

writeFileSync(join(root, 'schema.json'), `${JSON.stringify(documentJsonSchema(), null, 2)}\n`);
