import './components/block-map';
import './components/details/burst';
import './components/details/values';
import './components/file-tree';
import './components/hex-toolbar';
import './components/hex-view';
import './components/inspector';
import './components/map-toolbar';
import './components/overview';
import './components/scrollbar';
import './components/verdict';
import { onThemeChange } from './map/palette';
import { store } from './store';

onThemeChange(() => store.dispatchEvent(new Event('change')));
