import { ApiException, CustomObjectsApi } from '@kubernetes/client-node';
import { chain, pending } from 'stepchart';
import { reconcile } from 'stepchart/kubernetes';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startApiServer } from '../../examples/operator/api-server.js';
import {
  MERGE_PATCH,
  readSite,
  saverOf,
  SITES,
  writeConditions,
} from '../../examples/operator/sites.js';

const name = 'blog';
const SCANNED = {
  type: 'Scanned',
  status: 'True',
  reason: 'Clean',
  message: '',
  lastTransitionTime: '2030-01-01T00:00:00Z',
};

async function cluster() {
  const patches: number[] = [];
  const { config, close } = await startApiServer(
    (_, path, code) => path.endsWith('/status') && patches.push(code),
  );
  onTestFinished(close);
  const api = config.makeApiClient(CustomObjectsApi);
  await api.createNamespacedCustomObject({
    ...SITES,
    body: { metadata: { name }, spec: { replicas: 1 } },
  });
  const read = () => readSite(config, name);
  return {
    patches,
    config,
    read,
    stored: async () => (await read()).status.conditions,
    scale: () =>
      api.patchNamespacedCustomObject(
        { ...SITES, name, body: { spec: { replicas: 2 } } },
        MERGE_PATCH,
      ),
    scan: async () => void (await writeConditions(config, await read(), [SCANNED])),
    async pass(steps, saver = saverOf) {
      const site = await read();
      const { generation } = site.metadata;
      return reconcile(steps, site, {
        conditions: site.status?.conditions,
        generation,
        save: saver(config, site),
      });
    },
  };
}

describe('with the Kubernetes client on a status subresource', { timeout: 30_000 }, () => {
  it('goes on where the last pass stopped, and then writes nothing', async () => {
    const { pass, stored, patches } = await cluster();
    const deploy = vi.fn();
    const steps = chain('c')
      .step('deploy', deploy)
      .step('ready', vi.fn().mockReturnValueOnce(pending()));
    expect(await pass(steps)).toMatchObject({ status: 'pending', conditions: await stored() });
    expect(await pass(steps)).toMatchObject({ status: 'completed', conditions: await stored() });
    await pass(steps);
    expect(await stored()).toMatchObject([
      { type: 'Deploy', status: 'True' },
      { type: 'Ready', status: 'True' },
    ]);
    expect(patches).toEqual([200, 200, 200]);
    expect(deploy).toHaveBeenCalledOnce();
  });

  it("keeps another controller's condition after a 409, also in the saves that follow", async () => {
    const { pass, scan, stored, patches } = await cluster();
    const { conditions } = await pass(chain('c').step('a', scan).step('b', vi.fn()));
    expect(patches).toEqual([200, 409, 200, 200]);
    expect(await stored()).toMatchObject([SCANNED, { type: 'A' }, { type: 'B' }]);
    expect(conditions).toEqual(await stored());
  });

  it('ends the pass at a 409 that save throws, and runs the step again in the next', async () => {
    const { pass, scan, stored } = await cluster();
    const [a, b] = [vi.fn().mockImplementationOnce(scan), vi.fn()];
    const steps = chain('c').step('a', a).step('b', b);
    const result = await pass(
      steps,
      (config, site) => (list) => writeConditions(config, site, list),
    );
    expect(result).toMatchObject({ status: 'failed', requeueAfter: 10_000, error: { code: 409 } });
    expect(result.error).toBeInstanceOf(ApiException);
    expect(await stored()).toEqual([SCANNED]);
    expect(b).not.toHaveBeenCalled();
    expect(await pass(steps)).toMatchObject({ status: 'completed' });
    expect(a).toHaveBeenCalledTimes(2);
  });

  it('does not claim a generation that came during the pass', async () => {
    const { pass, scale, stored } = await cluster();
    const steps = chain('c').step('a', vi.fn().mockImplementationOnce(scale));
    await pass(steps);
    expect(await stored()).toMatchObject([{ status: 'True', observedGeneration: 1 }]);
    await pass(steps);
    expect(await stored()).toMatchObject([{ status: 'True', observedGeneration: 2 }]);
  });

  it('writes a huge error so that the schema takes it', async () => {
    const { pass, patches, config, read } = await cluster();
    const message = 'x'.repeat(40_000);
    await expect(
      writeConditions(config, await read(), [{ ...SCANNED, message }]),
    ).rejects.toMatchObject({ code: 422 });
    await pass(chain('c').step('a', () => Promise.reject(new Error(message))));
    expect(patches).toEqual([422, 200]);
  });
});
