import { chain } from 'stepchart';

export default chain<{ name: string }>('greet').step('hello', ({ name }) => `Hello, ${name}`);
