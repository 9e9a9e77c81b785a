// The peer for `umlauf fleet`: LEMON's network simplex on the whole time-expanded network.
//
// Usage: lemon_fleet NETWORK, a file that fleet_peers.py writes. Prints one JSON object, whose
// `seconds` cover the solver's run alone: neither reading nor building the graph. At its time limit it has only those.

#include <lemon/network_simplex.h>
#include <lemon/smart_graph.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <thread>
#include <vector>

using Graph = lemon::SmartDigraph;
using Simplex = lemon::NetworkSimplex<Graph, int64_t, int64_t>;

static std::vector<int64_t> read(std::ifstream& file, size_t count) {
  std::vector<int64_t> values(count);
  file.read(reinterpret_cast<char*>(values.data()), count * sizeof(int64_t));
  return values;
}

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  std::ifstream file(argv[1], std::ios::binary);
  const auto head = read(file, 6);
  const int zones = head[0], intervals = head[1];
  // A fleet of zero is not given.
  const int64_t vehicle_cost = head[2], is_cyclic = head[3], fleet = head[4];
  const std::chrono::seconds limit(head[5]);
  const auto steps = read(file, size_t(zones) * zones);
  const auto costs = read(file, size_t(zones) * zones);
  const auto balances = read(file, size_t(intervals) * zones);
  if (!file) return 2;

  Graph graph;
  Graph::NodeMap<int64_t> supply(graph);
  Graph::ArcMap<int64_t> cost(graph);
  const auto node = [&](int zone, int interval) { return Graph::nodeFromId(interval * zones + zone); };
  int64_t total = 0;
  for (const int64_t balance : balances) {
    supply[graph.addNode()] = balance;
    total += balance;
  }
  const auto outside = graph.addNode(), source = fleet ? graph.addNode() : outside;
  supply[source] = fleet;
  supply[outside] = -total - fleet;

  // An arc is here once for each time that it counts its vehicles.
  std::vector<Graph::Arc> counting;
  const auto add = [&](Graph::Node tail, Graph::Node head, int64_t own_cost, int counts) {
    const auto arc = graph.addArc(tail, head);
    cost[arc] = own_cost + counts * vehicle_cost;
    counting.insert(counting.end(), counts, arc);
  };
  for (int zone = 0; zone < zones && !is_cyclic; ++zone) {
    add(source, node(zone, 0), 0, 1);
    add(node(zone, intervals - 1), outside, 0, 0);
  }
  for (int interval = 0; interval < intervals; ++interval)
    for (int from = 0; from < zones; ++from)
      for (int to = 0; to < zones; ++to) {
        const int arrival = interval + steps[from * zones + to];
        if (arrival < intervals || is_cyclic)
          add(node(from, interval), node(to, arrival % intervals), costs[from * zones + to], arrival / intervals);
      }

  Simplex simplex(graph);
  simplex.costMap(cost).supplyMap(supply);
  std::thread([limit] {
    std::this_thread::sleep_for(limit);
    std::printf("{\"seconds\": %lld}\n", static_cast<long long>(limit.count()));
    std::fflush(stdout);
    std::_Exit(0);
  }).detach();
  const auto began = std::chrono::steady_clock::now();
  if (simplex.run() != Simplex::OPTIMAL) return 1;
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - began;

  long double vehicles = 0;
  for (const auto arc : counting) vehicles += simplex.flow(arc);
  const long double empty = simplex.totalCost<long double>() - vehicles * vehicle_cost;
  std::printf("{\"seconds\": %f, \"vehicles\": %Lf, \"cost\": %Lf}\n", seconds.count(), vehicles, empty);
}
