/**
 * Reconciles a Site on a stand-in for the Kubernetes API: npx tsx examples/operator/main.ts
 * This file plays the user and the rest of the cluster, and does not wait for `requeueAfter`.
 */

import { AppsV1Api, CustomObjectsApi } from '@kubernetes/client-node';
import { startApiServer } from './api-server.js';
import { reconcileSite } from './controller.js';
import { MERGE_PATCH, readSite, SITES, writeConditions, type Site } from './sites.js';

const { config, close } = await startApiServer((method, path, code) => {
  if (method !== 'GET') console.log(`  ${code} ${method} ${path.replace(/.*\/default\//, '')}`);
});
const custom = config.makeApiClient(CustomObjectsApi);
const apps = config.makeApiClient(AppsV1Api);
const name = 'blog';

async function pass(site?: Site): Promise<void> {
  const { status, requeueAfter } = await reconcileSite(
    config,
    site ?? (await readSite(config, name)),
  );
  console.log(`  The pass is ${status}, and the next is due in ${requeueAfter / 1000} s`);
  for (const condition of (await readSite(config, name)).status?.conditions ?? []) {
    const { type, status, reason = '', observedGeneration, message } = condition;
    const columns = [type, status, reason].map((text) => text.padEnd(10)).join('');
    console.log(`    ${columns}generation ${observedGeneration}  ${message}`.trimEnd());
  }
}

try {
  console.log('A Site is made, and a scanner writes its own condition just after we have read it');
  const spec = { image: 'blog:1.0', replicas: 2 };
  const body = {
    apiVersion: 'example.com/v1',
    kind: 'Site',
    metadata: { name, namespace: SITES.namespace },
    spec,
  };
  const site: Site = await custom.createNamespacedCustomObject({ ...SITES, body });
  const scanned = {
    type: 'Scanned',
    status: 'True',
    reason: 'Clean',
    message: '',
    observedGeneration: 1,
  };
  await writeConditions(config, site, [{ ...scanned, lastTransitionTime: new Date() }]);
  await pass(site);

  console.log('\nIts replicas come up');
  const status = { observedGeneration: 1, readyReplicas: 2 };
  await apps.patchNamespacedDeploymentStatus(
    { name, namespace: SITES.namespace, body: { status } },
    MERGE_PATCH,
  );
  await pass();

  console.log('\nNothing changes');
  await pass();

  console.log('\nIts spec is changed for the worse');
  await custom.patchNamespacedCustomObject(
    { ...SITES, name, body: { spec: { image: 'blog:latest' } } },
    MERGE_PATCH,
  );
  await pass();
} finally {
  close();
}
