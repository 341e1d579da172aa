import '@mantine/core/styles.css';
import '@mantine/charts/styles.css';
import '@mantine/notifications/styles.css';
import './styles/shell.css';
import './styles/lists.css';
import './styles/forms.css';
import './styles/records.css';
import { createTheme, MantineProvider } from '@mantine/core';
import { Notifications } from '@mantine/notifications';
import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { createHashRouter } from 'react-router';
import { RouterProvider } from 'react-router/dom';
import { api, queries } from './api.ts';
import { App, Broken } from './app.tsx';
import { locale, t } from './language.ts';

const closable = { closeButtonProps: { 'aria-label': t('Close') } };

const theme = createTheme({
  respectReducedMotion: true,
  components: {
    // Locking the scroll would add a <style> element, which the Content-Security-Policy forbids.
    Modal: { defaultProps: { ...closable, lockScroll: false } },
    ModalHeader: { defaultProps: { role: 'none' } },
    ModalTitle: { defaultProps: { fw: 600, className: 'user-text' } },
    Notification: { defaultProps: closable },
    InputWrapper: { defaultProps: { inputWrapperOrder: ['label', 'input', 'description', 'error'] } },
  },
});

document.documentElement.lang = locale;

// Signs in from the cookie, if there is one. Whatever went wrong shows when the profile is asked for.
await api.post('/auth/refresh').catch(() => undefined);

// Routes are in the fragment, so that the Worker keeps every path and an invitation's code reaches no log.
const router = createHashRouter([{ path: '*', element: <App />, errorElement: <Broken /> }]);

createRoot(document.getElementById('root') as HTMLElement).render(
  <MantineProvider theme={theme} defaultColorScheme="auto" withCssVariables={false} withGlobalClasses={false}>
    <QueryClientProvider client={queries}>
      <RouterProvider router={router} />
      <Notifications
        limit={3}
        position={matchMedia('(max-width: 52rem)').matches ? 'top-center' : 'bottom-right'}
        containerWidth={360}
      />
    </QueryClientProvider>
  </MantineProvider>,
);
