/* A hard process and its decays, with the colours and helicities that a shower needs. */
#pragma once

#include "kinematics/event.h"

enum { PERI_MAX_HARD_PARTICLES = 48, PERI_N_INCOMING = 2, PERI_STATUS_INCOMING = 21 };

typedef struct peri_hard_particle {
    peri_p4 p;
    double mass;
    int32_t pdg;
    int32_t parent;    /* an index; negative for the incoming partons and what they make */
    int32_t colour[2]; /* the labels of its colour and anticolour, or zero */
    int32_t helicity;  /* +1 or -1 in its parent's rest frame; zero if it was not chosen */
    bool decayed;
} peri_hard_particle;

/* The incoming partons come first, and siblings stand together, after their parent. */
typedef struct peri_hard_event {
    int64_t number;
    double weight, scale, alpha_s;
    size_t count;
    peri_hard_particle particles[PERI_MAX_HARD_PARTICLES];
} peri_hard_event;

/* Gives `event` the particles, after two beam protons. False if memory runs out. */
bool peri_hard_event_copy(const peri_hard_event *hard, double sqrts, peri_event *event);
