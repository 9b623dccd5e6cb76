import { afterAll } from 'vitest';
import { removeFolders } from './cli.js';

afterAll(removeFolders);
