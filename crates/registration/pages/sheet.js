// The print button, for those who do not know the browser's own.
import { byId } from './dom.js';

byId('print').hidden = false;
byId('print').onclick = () => window.print();
