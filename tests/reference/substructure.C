// Prints tests/data/substructure.json: what FastJet's contribs give for random jets and events.
// With fastjet-contrib from conda-forge in PREFIX:
//
//   c++ -I PREFIX/include substructure.C -L PREFIX/lib -Wl,-rpath,PREFIX/lib
//       -lfastjetcontribfragile -lfastjettools -lfastjet && ./a.out > ../data/substructure.json
#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

#include <fastjet/ClusterSequence.hh>
#include <fastjet/contrib/EnergyCorrelator.hh>
#include <fastjet/contrib/Nsubjettiness.hh>
#include <fastjet/contrib/VariableRPlugin.hh>

using namespace fastjet;
using namespace fastjet::contrib;
using Jets = std::vector<PseudoJet>;

static double uniform(double low, double high) {
    static std::mt19937 draw(1);
    return std::round(1000 * (low + (high - low) * draw() / 0x1p32)) / 1000;
}

// Prints them as (pT, eta, phi, mass). They lie around phi = pi, where the angle wraps.
static Jets scatter(int count, double width, double heaviest) {
    Jets inputs;
    std::printf("\"inputs\":[");
    for (int i = 0; i < count; i++) {
        const double pt = std::round(std::exp(uniform(1, 6))), eta = 0.5 + uniform(-width, width);
        const double phi = 3 + uniform(-width, width), mass = uniform(0, heaviest);
        std::printf("%s[%g,%g,%g,%g]", i ? "," : "", pt, eta, phi, mass);
        inputs.emplace_back(pt * std::cos(phi), pt * std::sin(phi), pt * std::sinh(eta),
                            std::hypot(pt * std::cosh(eta), mass));
    }
    std::printf("]");
    return inputs;
}

static void print_jet(int count, double beta) {
    std::printf("{\"beta\":%g,", beta);
    const PseudoJet jet = join(scatter(count, 0.7, 1));
    for (int n = 1; n <= 4; n++) {
        const Nsubjettiness tau(n, KT_Axes(), NormalizedMeasure(beta, 0.8));
        std::printf(",\"tau%d\":%.13g", n, tau(jet));
        std::printf(",\"e%d\":%.13g", n,
                    EnergyCorrelator(n, beta)(jet) / std::pow(EnergyCorrelator(1, beta)(jet), n));
    }
    std::printf(",\"c2\":%.13g,\"d2\":%.13g}", EnergyCorrelatorC2(beta)(jet),
                EnergyCorrelatorD2(beta)(jet));
}

static void print_event(int count, double rho) {
    std::printf("{\"rho\":%g,\"r_min\":0.4,\"r\":1.5,", rho);
    const VariableRPlugin variable(rho, 0.4, 1.5, VariableRPlugin::AKTLIKE);
    const ClusterSequence sequence(scatter(count, 2, 10), JetDefinition(&variable));
    const char *before = ",\"jets\":[";
    for (const PseudoJet &jet : sorted_by_pt(sequence.inclusive_jets())) {
        std::printf("%s[%.11g,%zu]", before, jet.pt(), jet.constituents().size());
        before = ",";
    }
    std::printf("]}");
}

int main() {
    ClusterSequence::set_fastjet_banner_stream(nullptr);
    for (int i = 0; i < 12; i++) {
        std::printf(i ? ",\n" : "{\"jets\":[\n");
        print_jet(5 + 2 * i, i % 3 == 0 ? 1 : i % 3 == 1 ? 2 : 0.5);
    }
    for (int i = 0; i < 16; i++) {
        std::printf(i ? ",\n" : "],\"events\":[\n");
        print_event(5 + i, 100 + 150 * (i % 3));
    }
    std::printf("]}\n");
}
