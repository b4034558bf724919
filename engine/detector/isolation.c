#include "detector/response.h"

static bool is_isolated(const peri_response *response, const peri_signal *candidate) {
    const peri_object_card *object = peri_object_card_of(response->card, candidate->pdg);
    const peri_signal_list *others =
        &response->signals[response->parton_level ? PERI_FLOW : object->isolation.from];
    const double cone2 = object->isolation.cone * object->isolation.cone;
    const double allowed = object->isolation.ratio * candidate->pt;
    double sum = 0;
    for (size_t i = 0; i < others->count && sum <= allowed; i++) {
        const peri_signal *other = &others->items[i];
        if (peri_separation2(other, candidate->eta, candidate->phi) >= cone2 ||
            other->pt <= object->isolation.pt || other->particle == candidate->particle)
            continue;
        const bool own_shower = other->particle == PERI_NO_INDEX &&
                                other->cell == candidate->cell &&
                                (other->pdg == 0 || other->pdg == PERI_PDG_PHOTON);
        /* Energy flow knows a lepton, and so spares the two of a boosted Z each other's company. */
        const uint32_t species = peri_pdg_species(other->pdg);
        const bool spared = object->isolation.from == PERI_FLOW &&
                            (species == PERI_PDG_ELECTRON || species == PERI_PDG_MUON);
        sum += own_shower || spared ? 0 : other->pt;
    }
    return sum <= allowed;
}

void peri_isolate(peri_response *response) {
    for (size_t i = 0; i < response->leptons.count; i++)
        response->leptons.items[i].isolated = is_isolated(response, &response->leptons.items[i]);
    peri_signal_list *photons = &response->photons;
    const size_t candidates = photons->count;
    photons->count = 0;
    for (size_t i = 0; i < candidates; i++) {
        photons->items[i].isolated = is_isolated(response, &photons->items[i]);
        if (photons->items[i].isolated)
            peri_signal_add(photons, photons->items[i]);
    }
    peri_signals_sort(&response->leptons);
    peri_signals_sort(photons);
}
