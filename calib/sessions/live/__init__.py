"""A run while it is under way.

    state = fold(apply, record)      decide(state, command) -> entries, or a refusal
    next_step(state)                 seat_view(state, seat)      operator_view(state)

Only `run` has a clock, a lock and a disk. The rest are pure functions of the state.
"""
