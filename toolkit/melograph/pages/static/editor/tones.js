// The notes, the pitch line and the beats as sound, in step with the recording at any speed.
const AHEAD_S = 0.25, PARTIALS = [0, 1, 0.5, 0.3, 0.15, 0.1, 0.05];

class Tones {
  constructor(player, plot) {
    Object.assign(this, { player, plot, on: { notes: false, line: false, beats: false }, loudness: 0.12, run: null });
    for (const name of ["pause", "seeking", "waiting", "ratechange"]) player.audio.addEventListener(name, () => this.hush());
    for (const name of ["playing", "seeked"]) player.audio.addEventListener(name, () => this.plan());
    setInterval(() => this.plan(), 40);
  }

  // What was planned is dropped, and planned again if the sound goes on.
  hush() {
    const { run } = this;
    this.run = null;
    run?.out.gain.setTargetAtTime(0, this.context.currentTime, 0.005);
    if (run) setTimeout(() => { run.out.disconnect(); run.line.stop(); }, 60);
  }

  plan() {
    const { player } = this, { audio, time_s, span } = player, speed = audio.playbackRate;
    if (!player.playing || audio.seeking || audio.readyState < 3 || !Object.values(this.on).includes(true)) return;
    const context = (this.context ??= new AudioContext());
    if (context.state !== "running") return void context.resume();
    const zero = context.currentTime - time_s / speed; // when the recording would have begun
    if (this.run && Math.abs(zero - this.run.zero) > 0.06) this.hush();
    const fresh = !this.run, run = (this.run ??= this.begin(zero, time_s)), end_s = span?.end_s ?? Infinity;
    const from_s = run.reached_s, to_s = (run.reached_s = Math.max(Math.min(time_s + AHEAD_S * speed, end_s), from_s));
    const when = (at_s) => Math.max(run.zero + at_s / speed, context.currentTime);
    for (const note of this.on.notes ? between(Math.max(noteBefore(from_s) - 16, 0), noteBefore(to_s)) : []) {
      const onset_s = MEDIA.onset_s[note], offset_s = Math.min(MEDIA.offset_s[note], end_s);
      if (onset_s < to_s && (onset_s >= from_s || (fresh && offset_s > from_s + 0.02))) this.sound(hzOf(MEDIA.midi[note]), when(onset_s), when(offset_s), 1);
    }
    for (const [at_s, , beat] of this.on.beats ? MEDIA.beats : []) {
      if (at_s >= from_s && at_s < to_s) this.sound(beat === 1 ? 2100 : 1400, when(at_s), when(at_s) + 0.02, beat === 1 ? 2 : 1.2);
    }
    const frame = (at_s) => Math.ceil((at_s - this.plot.first_s) / HOP_S);
    for (const one of this.on.line ? between(frame(from_s), frame(to_s) - 1) : []) {
      const cents = this.plot.cents[one], at = when(this.plot.first_s + one * HOP_S);
      if (cents) run.line.frequency.setTargetAtTime(hzOf(cents / 100), at, 0.003);
      run.level.gain.setTargetAtTime(cents ? 1 : 0, at, 0.004);
    }
  }

  begin(zero, reached_s) {
    const { context } = this, out = new GainNode(context, { gain: this.loudness }), level = new GainNode(context, { gain: 0 });
    this.wave ??= new PeriodicWave(context, { imag: PARTIALS });
    const line = new OscillatorNode(context, { periodicWave: this.wave });
    line.connect(level).connect(out).connect(context.destination);
    line.start();
    return { zero, reached_s, out, line, level };
  }

  sound(frequency, start, end, strength) {
    const tone = new OscillatorNode(this.context, { frequency, periodicWave: this.wave }), level = new GainNode(this.context, { gain: 0 });
    level.gain.setTargetAtTime(strength, start, 0.003).setTargetAtTime(0, Math.max(end - 0.015, start + 0.01), 0.005);
    tone.connect(level).connect(this.run.out);
    tone.start(start);
    tone.stop(end + 0.05);
  }
}
