// FastJet behind a C interface. No exception leaves this file.
#include <algorithm>
#include <cmath>
#include <mutex>
#include <new>
#include <vector>

#include <fastjet/ClusterSequence.hh>
#include <fastjet/Selector.hh>
#include <fastjet/tools/Filter.hh>

extern "C" {
#include "detector/cluster.h"
}

namespace {

using fastjet::ClusterSequence;
using fastjet::JetDefinition;
using fastjet::PseudoJet;
using Jets = std::vector<PseudoJet>;

// Wide enough to gather any jet's constituents, and short of the 2 pi at which FastJet warns.
constexpr double whole_jet_radius = 6;

// The banner and the warning counters are globals without a lock. The banner is spent here, once,
// and peri_jet_definition_check refuses the definitions that would draw a warning.
void silence() {
    static std::once_flag once;
    std::call_once(once, [] {
        fastjet::Error::set_print_errors(false);
        ClusterSequence::set_fastjet_banner_stream(nullptr);
        ClusterSequence::print_banner();
    });
}

template <typename Work> bool guarded(peri_error *error, Work work) {
    try {
        silence();
        work();
        return true;
    } catch (const fastjet::Error &failure) {
        return peri_fail(error, "FastJet: %s", failure.message().c_str());
    } catch (const std::bad_alloc &) {
        return peri_out_of_memory(error);
    } catch (const std::exception &failure) {
        return peri_fail(error, "FastJet: %s", failure.what());
    }
}

Jets to_fastjet(const peri_p4 *inputs, size_t count) {
    Jets jets;
    jets.reserve(count);
    for (size_t i = 0; i < count; i++) {
        jets.emplace_back(inputs[i].px, inputs[i].py, inputs[i].pz, inputs[i].e);
        jets.back().set_user_index(static_cast<int>(i));
    }
    return jets;
}

peri_p4 to_p4(const PseudoJet &jet) {
    return {jet.px(), jet.py(), jet.pz(), jet.E()};
}

JetDefinition to_fastjet(const peri_jet_definition &definition) {
    switch (definition.algorithm) {
    case PERI_KT: return {fastjet::kt_algorithm, definition.radius};
    case PERI_CAMBRIDGE: return {fastjet::cambridge_algorithm, definition.radius};
    case PERI_DURHAM: return {fastjet::ee_kt_algorithm};
    case PERI_EE_ANTIKT: return {fastjet::ee_genkt_algorithm, definition.radius, -1.0};
    default: return {fastjet::antikt_algorithm, definition.radius};
    }
}

// Undoes the clustering, and follows the harder branch until a splitting is hard enough.
PseudoJet soft_drop(PseudoJet jet, double radius, const peri_grooming &grooming) {
    PseudoJet a, b;
    while (jet.has_parents(a, b)) {
        const double share = std::min(a.pt(), b.pt()) / (a.pt() + b.pt());
        if (share > grooming.z_cut * std::pow(a.delta_R(b) / radius, grooming.beta))
            break;
        jet = a.pt2() > b.pt2() ? a : b;
    }
    return jet;
}

double subjettiness(const Jets &constituents, const ClusterSequence &kt, int n) {
    const Jets axes = kt.exclusive_jets_up_to(n);
    double sum = 0;
    for (const PseudoJet &constituent : constituents) {
        double nearest = INFINITY;
        for (const PseudoJet &axis : axes)
            nearest = std::min(nearest, constituent.squared_distance(axis));
        sum += constituent.pt() * std::sqrt(nearest);
    }
    return sum;
}

} // namespace

bool peri_cluster_fastjet(peri_clustering *clustering, const peri_jet_definition *definition,
                          const peri_p4 *inputs, size_t count, peri_error *error) {
    return guarded(error, [&] {
        auto *jets = &clustering->jets;
        auto *members = &clustering->members;
        if (!peri_reserve(jets, jets->count + count) ||
            !peri_reserve(members, members->count + count))
            throw std::bad_alloc();
        const ClusterSequence sequence(to_fastjet(inputs, count), to_fastjet(*definition));
        const int wanted = static_cast<int>(std::min(definition->exclusive, count));
        for (const PseudoJet &jet :
             wanted > 0 ? sequence.exclusive_jets(wanted) : sequence.inclusive_jets()) {
            if (jet.pt2() < definition->min_pt * definition->min_pt)
                continue;
            const Jets constituents = jet.constituents();
            jets->items[jets->count++] = {to_p4(jet), static_cast<uint32_t>(members->count),
                                          static_cast<uint32_t>(constituents.size())};
            for (const PseudoJet &constituent : constituents)
                members->items[members->count++] = constituent.user_index();
        }
    });
}

bool peri_groom(const peri_p4 *constituents, size_t count, double radius,
                const peri_grooming *grooming, peri_substructure *result, peri_error *error) {
    *result = {{0, 0, 0, 0}, {0, 0, 0, 0}, 1, 1};
    if (count == 0)
        return true;
    if (!std::all_of(constituents, constituents + count, peri_p4_is_sound))
        return peri_fail(error, "cannot groom a jet whose constituents are not finite");
    if (!(grooming->trim_radius > 0 && grooming->trim_radius <= whole_jet_radius))
        return peri_fail(error, "a trimming radius must be above 0 and at most 6");
    return guarded(error, [&] {
        const Jets inputs = to_fastjet(constituents, count);
        const ClusterSequence angular(inputs, {fastjet::cambridge_algorithm, whole_jet_radius});
        const PseudoJet jet = fastjet::sorted_by_pt(angular.inclusive_jets()).front();
        const fastjet::Filter trimmer(JetDefinition(fastjet::kt_algorithm, grooming->trim_radius),
                                      fastjet::SelectorPtFractionMin(grooming->trim_fraction));
        result->trimmed = to_p4(trimmer(jet));
        result->soft_dropped = to_p4(soft_drop(jet, radius, *grooming));
        const ClusterSequence kt(inputs, {fastjet::kt_algorithm, whole_jet_radius});
        const double tau1 = subjettiness(inputs, kt, 1), tau2 = subjettiness(inputs, kt, 2);
        if (tau1 > 0)
            result->tau21 = tau2 / tau1;
        if (tau2 > 0)
            result->tau32 = subjettiness(inputs, kt, 3) / tau2;
    });
}
