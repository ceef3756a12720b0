let clicks = 0;

globalThis.document.querySelector('button')?.addEventListener('click', function () {
  this.textContent = `Count: ${++clicks}`;
});
