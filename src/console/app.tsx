import { Alert, Button, Stack } from '@mantine/core';
import { useWindowEvent } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useState } from 'react';
import { useLocation, useNavigate } from 'react-router';
import { VIEWING } from './api.ts';
import { Branded } from './brand/brand.tsx';
import { Dialogs } from './components/dialogs.tsx';
import { Loaded, Loading } from './components/states.tsx';
import { hasDrafts, reloadWithoutDrafts } from './drafts.ts';
import { t } from './language.ts';
import { loadSession, type Session, SessionContext } from './profile.ts';
import { Duty } from './screens/ways-in/duty.tsx';
import { ProviderReturn } from './screens/ways-in/provider-return.tsx';
import { Forgot, Reset, Verify } from './screens/ways-in/recovery.tsx';
import { Register } from './screens/ways-in/register.tsx';
import { SignIn } from './screens/ways-in/sign-in.tsx';
import { Shell } from './shell/shell.tsx';

/** When a sign-in ends over a draft, the screens stay as they are, hidden, for the same person to come back to. */
function Gate({ session: current }: { session: Session | null }): ReactNode {
  const [last, setLast] = useState(current);
  // A duty that arises over a draft waits until the draft is gone. Meanwhile the server's refusals name it.
  const session = current?.me.duty && hasDrafts('page') && last?.me.id === current.me.id ? last : current;
  const isSomeoneElse = Boolean(session && last && session.me.id !== last.me.id);
  if (session && session !== last && !isSomeoneElse) setLast(session);
  useEffect(() => {
    if (isSomeoneElse) reloadWithoutDrafts();
  }, [isSomeoneElse]);
  if (isSomeoneElse) return <Loading />;
  const shown = session ?? (hasDrafts() ? last : null);
  return (
    <>
      {shown && (
        <SessionContext value={shown}>
          <div hidden={!session}>
            {shown.me.duty ? (
              <Duty duty={shown.me.duty} />
            ) : (
              <Branded>
                <Shell />
              </Branded>
            )}
            <Dialogs isPaused={!session} />
          </div>
        </SessionContext>
      )}
      {!session && <SignIn endedFor={last?.me.username} keepsDraft={shown !== null} />}
    </>
  );
}

function SignedInOrNot(): ReactNode {
  const session = useQuery({ queryKey: ['profile'], queryFn: loadSession });
  return <Loaded query={session}>{(value) => <Gate session={value} />}</Loaded>;
}

const OPEN_TO_ALL: Record<string, ReactNode> = {
  '/register': <Register />,
  '/forgot': <Forgot />,
  '/reset': <Reset />,
  '/verify': <Verify />,
  '/provider': <ProviderReturn />,
};

export function App(): ReactNode {
  const navigate = useNavigate();
  const [round, setRound] = useState(0);
  // Nothing on the screen belongs to the account that is viewed.
  useWindowEvent(VIEWING, () => {
    setRound(round + 1);
    void navigate('/', { flushSync: true });
  });
  return OPEN_TO_ALL[useLocation().pathname] ?? <SignedInOrNot key={round} />;
}

/** In place of a screen that has thrown, as one does whose code a new release has replaced. */
export function Broken(): ReactNode {
  return (
    <Stack component="main" align="center" p="xl">
      <Alert color="red">{t('This page has run into a fault.')}</Alert>
      <Button onClick={reloadWithoutDrafts}>{t('Load it again')}</Button>
    </Stack>
  );
}
