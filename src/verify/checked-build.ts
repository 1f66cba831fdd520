/** The bundle whose structures can be stepped. */
import type { TaskFile, TasksOf } from '../runner/threads/worker-group.ts';
import type checked from './checked/entry.ts';

export const CHECKED: TaskFile<TasksOf<typeof checked>> = { path: 'dist/checked.js' };
