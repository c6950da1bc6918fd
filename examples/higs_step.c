/* One step of the HIGS. The result is both the output and the next state s. */
float higs_step(float s, float e, float kh, float wh)
{
    const float v = s + wh * e; /* integrator mode */
    const float g = kh * e;     /* gain mode */

    /* A NaN fails every comparison, so do not negate this test. */
    if ((0 <= v && v <= g) || (g <= v && v <= 0))
        return v;
    return g;
}
