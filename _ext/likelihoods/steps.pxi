# When a lane takes a step, halves it, or is done. Part of newton.pyx.
#
# Steps are measured by a bound on how far they move any linear predictor. That bounds the relative
# change in every weight, so after a step of size s the error is of the order of s^2, whatever the
# scale of the problem.

cdef double SMALL_STEP = 1e-4   # the last step of a fit is smaller than this
cdef double LAST_STEP = 5e-7    # before a step this small, the information gives six digits of se
cdef double LAST_LIGHT = 1e-5   # the same for a light step, whose bound is far looser
cdef double LONG_STEP = 4       # the longest that is taken without a look at the likelihood
cdef double NEAR_STEP = 2e-7    # the most that light steps may leave undone
cdef double FIRST_STEP = 8      # no step is larger than this plus the distance from the null
cdef double NO_GAIN = 1e-10     # a drop in deviance that is not worth another step
cdef double COLLINEAR = 1e-10   # the least share of a column's information that Z must leave
cdef double SINGULAR = 1e-13    # a pivot this small is rounding error
cdef int MOST_EVALUATIONS = 200


cdef struct Lane:
    bint active
    int small_steps   # still to be taken
    unsigned char flag
    double loglik     # at the last accepted point
    double gain       # the Newton decrement there: the drop in deviance that a full step promises
    double length     # of the step being tried, as a share of the full step
    double size       # of the last step that was taken whole, or 1
    double chi2


cdef struct Trial:
    double loglik, gain
    double size       # of the full step from here
    double distance   # from the null
    double noise      # rounding error of loglik
    double last       # a step below this size ends the fit
    bint regular      # no pivot of the information was lost in rounding


cdef inline bint accept(Lane* state, const Trial* trial) noexcept nogil:
    """Judge a trial point. If it is accepted, `state.length` is the share of its step to take."""
    state.size = 1
    if not trial.loglik >= state.loglik - trial.noise:
        return False
    if not trial.size < INFINITY:
        return False
    cdef bint drifting = (
        trial.gain < NO_GAIN and trial.gain > 0.01 * state.gain and trial.size > 0.01
    )
    state.loglik = trial.loglik
    if drifting or (trial.gain < NO_GAIN and not trial.regular):
        # Long steps that gain nothing, or no curvature left: the maximum is at infinity.
        state.active, state.flag, state.length, state.gain = False, SEPARATED, 0, 0
        return True
    state.gain = trial.gain
    state.length = min(1.0, (FIRST_STEP + trial.distance) / trial.size)
    state.size = trial.size if state.length == 1 else 1
    if trial.size < SMALL_STEP:
        state.small_steps -= 1
        state.active = state.small_steps > 0 and trial.size > trial.last
    return True
