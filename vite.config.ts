import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  root: 'src/console',
  plugins: [react()],
  // A report is written by the same code as an export.
  resolve: { alias: { 'csv-stringify/sync': 'csv-stringify/browser/esm/sync' } },
  build: {
    outDir: '../../dist/console',
    emptyOutDir: true,
    rolldownOptions: { input: ['src/console/index.html', 'src/console/docs.html'] },
    // The first releases with light-dark(), whose translation for older ones does not follow Mantine's switch.
    cssTarget: ['chrome123', 'firefox120', 'safari17.5'],
    // Nothing is inlined as a data: URL, which the Content-Security-Policy would have to allow.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1800,
    license: { fileName: 'licenses.txt' },
  },
});
