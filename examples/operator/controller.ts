/** Gives each Site a Deployment, and says in its conditions how far that has come. */

import { AppsV1Api, type KubeConfig, type V1Deployment } from '@kubernetes/client-node';
import { chain, fail, pending } from 'stepchart';
import { reconcile } from 'stepchart/kubernetes';
import { hasCode, MERGE_PATCH, saverOf, type Site } from './sites.js';

// Each is a `tap`, so that it gets the Site whether or not those before it were passed over.
export const rollOut = chain<Site>('site')
  .withServices<{ apps: AppsV1Api }>()
  .tap('valid', ({ spec }) => {
    if (spec.image.endsWith(':latest')) fail('Name a version of the image, not "latest".');
  })
  .tap('deployed', async (site, { services: { apps } }) => {
    const { name, namespace } = site.metadata;
    const body = deploymentOf(site);
    try {
      await apps.patchNamespacedDeployment({ name, namespace, body }, MERGE_PATCH);
    } catch (error) {
      if (!hasCode(error, 404)) throw error;
      await apps.createNamespacedDeployment({ namespace, body });
    }
  })
  .tap('ready', async ({ metadata: { name, namespace }, spec }, { services, report }) => {
    const { metadata, status } = await services.apps.readNamespacedDeployment({ name, namespace });
    const ready =
      status?.observedGeneration === metadata?.generation ? (status?.readyReplicas ?? 0) : 0;
    const message = `${ready} of ${spec.replicas} replicas`;
    return ready < spec.replicas ? pending(message, { after: '5s' }) : report({ message });
  });

function deploymentOf({ metadata: { name }, spec: { image, replicas } }: Site): V1Deployment {
  const labels = { site: name };
  const template = { metadata: { labels }, spec: { containers: [{ name: 'web', image }] } };
  return { metadata: { name }, spec: { replicas, selector: { matchLabels: labels }, template } };
}

export function reconcileSite(config: KubeConfig, site: Site) {
  return reconcile(rollOut, site, {
    conditions: site.status?.conditions,
    generation: site.metadata.generation,
    save: saverOf(config, site),
    services: { apps: config.makeApiClient(AppsV1Api) },
  });
}
