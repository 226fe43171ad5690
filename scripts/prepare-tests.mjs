import { installChromium } from './chromium.mjs';
import { installCodeServer } from './code-server.mjs';

if (process.platform === 'linux') {
  installChromium();
  installCodeServer();
} else {
  console.log(
    'The embedded VS Code runs on Linux only. Here the codec and the command are tested, and NOT the editor or the installed package.',
  );
}
