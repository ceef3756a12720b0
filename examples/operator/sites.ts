/** The custom resource `Site`, through the Kubernetes client. */

import {
  ApiException,
  CustomObjectsApi,
  PatchStrategy,
  setHeaderOptions,
  type KubeConfig,
} from '@kubernetes/client-node';
import type { AnyCondition, ReconcileOptions } from 'stepchart/kubernetes';

export interface Site {
  metadata: {
    name: string;
    namespace: string;
    uid: string;
    generation: number;
    resourceVersion: string;
  };
  spec: { image: string; replicas: number };
  status?: { conditions?: AnyCondition[] };
}

export const SITES = { group: 'example.com', version: 'v1', namespace: 'default', plural: 'sites' };
export const MERGE_PATCH = setHeaderOptions('Content-Type', PatchStrategy.MergePatch);
const SAVE_ATTEMPTS = 3;

export const hasCode = (error: unknown, code: number) =>
  error instanceof ApiException && error.code === code;

export function readSite(config: KubeConfig, name: string): Promise<Site> {
  return config.makeApiClient(CustomObjectsApi).getNamespacedCustomObject({ ...SITES, name });
}

/** A merge patch replaces the whole list, so it names the version of the resource that the list is from. */
export function writeConditions(
  config: KubeConfig,
  site: Site,
  conditions: AnyCondition[],
): Promise<Site> {
  const { name, resourceVersion } = site.metadata;
  const body = { metadata: { resourceVersion }, status: { conditions } };
  return config
    .makeApiClient(CustomObjectsApi)
    .patchNamespacedCustomObjectStatus({ ...SITES, name, body }, MERGE_PATCH);
}

/** The `save` of one pass. After a conflict it reads the resource anew, and tries again. */
export function saverOf(config: KubeConfig, site: Site): ReconcileOptions['save'] {
  let known = site;
  return async (conditions, merge) => {
    for (let attempt = 1; ; attempt++) {
      try {
        known = await writeConditions(config, known, conditions);
        return;
      } catch (error) {
        if (!hasCode(error, 409) || attempt === SAVE_ATTEMPTS) throw error;
        known = await readSite(config, site.metadata.name);
        // Deleted and made again under the same name: this pass says nothing about the new one.
        if (known.metadata.uid !== site.metadata.uid) throw error;
        conditions = merge(known.status?.conditions);
      }
    }
  };
}
