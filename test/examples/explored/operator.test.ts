import { AppsV1Api } from '@kubernetes/client-node';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { startApiServer } from '../../../examples/operator/api-server.js';
import { rollOut } from '../../../examples/operator/controller.js';
import { MERGE_PATCH } from '../../../examples/operator/sites.js';
import { expectNoOwnError, PATIENT } from './scratch.js';

const at = { name: 'blog', namespace: 'default' };
const site = {
  metadata: { ...at, uid: 'blog', generation: 1, resourceVersion: '1' },
  spec: { image: 'blog:1.0', replicas: 2 },
};

it('makes one Deployment, and completes only once that is ready', PATIENT, async () => {
  const { unreached } = await explore(async () => {
    const posts: number[] = [];
    const { config, close } = await startApiServer((method, _, code) => {
      if (method === 'POST') posts.push(code);
    });
    const cluster = config.makeApiClient(AppsV1Api);
    const apps = config.makeApiClient(AppsV1Api);
    let sawReady = false;
    // The replicas come up after the controller's first look at them.
    apps.readNamespacedDeployment = async (request) => {
      const deployment = await cluster.readNamespacedDeployment(request);
      sawReady = deployment.status?.readyReplicas === 2;
      const body = { status: { observedGeneration: 1, readyReplicas: 2 } };
      await cluster.patchNamespacedDeploymentStatus({ ...at, body }, MERGE_PATCH);
      return deployment;
    };
    return {
      chain: rollOut,
      input: site,
      options: { services: { apps } },
      async check(result) {
        expectNoOwnError(result);
        if (result.status === 'completed') expect(sawReady).toBe(true);
        else if (posts.length === 0) return;
        expect(posts).toEqual([201]);
        expect(await cluster.readNamespacedDeployment(at)).toMatchObject({
          metadata: { generation: 1 },
          spec: { replicas: 2, template: { spec: { containers: [{ image: 'blog:1.0' }] } } },
        });
      },
      dispose: close,
    };
  });
  expect(unreached).toEqual([]);
});
