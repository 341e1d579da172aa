import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { type Api, CanopyError } from '../../../client/index.ts';
import { api, UserError } from '../../api.ts';
import { t } from '../../language.ts';

export type Methods = Api['GET /auth/methods']['data'];

export function useMethods(): UseQueryResult<Methods> {
  return useQuery({ queryKey: ['methods'], queryFn: () => api.get('/auth/methods'), staleTime: 60_000 });
}

export function asksForCode(error: unknown): boolean {
  return error instanceof CanopyError && error.kind === 'secondFactorRequired';
}

/** Runs the browser's part of a passkey's ceremony, and puts its refusals in words. */
export async function withAuthenticator<Result>(
  ceremony: (library: typeof import('@simplewebauthn/browser')) => Promise<Result>,
): Promise<Result> {
  const library = await import('@simplewebauthn/browser');
  return ceremony(library).catch((error: Error) => {
    throw new UserError(
      error.name === 'InvalidStateError'
        ? t('This device already holds a passkey for your account.')
        : t('The passkey was cancelled, or this device could not use one.'),
    );
  });
}
