// anywidget leaves a widget deaf for good if a busy browser takes over 2 s to load its code, and has
// no setting for that. Should it stop using this timer, the line below merely has no effect.
if (!AbortSignal.mtPatient) {
  const abortAfter = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (delay) => abortAfter(delay === 2000 ? 600000 : delay);
  AbortSignal.mtPatient = true;
}
