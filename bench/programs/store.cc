// store TEXT: clients write to, read and scan a RocksDB store, while its own threads flush and
// compact. Its files go to a temporary folder, which is removed at the end.
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include <rocksdb/cache.h>
#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/table.h>

namespace
{

constexpr size_t clients = 6;
constexpr size_t rounds = 4;
constexpr size_t writes = 4000;
constexpr size_t reads = 3500;

struct Client {
    rocksdb::DB &store;
    const std::vector<std::string> &lines;
    size_t number;
};

void check(const rocksdb::Status &status)
{
    if (status.ok())
        return;
    std::cerr << status.ToString() << "\n";
    std::_Exit(1);
}

size_t hash(const std::string &text)
{
    return std::hash<std::string>{}(text);
}

std::string key_of(const Client &client, size_t n)
{
    return std::to_string(hash(client.lines[n % client.lines.size()]) % 1000000) + ":" +
           std::to_string(n * clients + client.number);
}

// One value in 64 is far longer than the others.
void write(const Client &client, size_t round)
{
    rocksdb::WriteOptions unlogged;
    unlogged.disableWAL = true;
    rocksdb::WriteBatch batch;
    for (size_t n = round * writes; n < (round + 1) * writes; n++) {
        const std::string key = key_of(client, n);
        std::string value;
        size_t at = hash(key);
        for (size_t count = 1 + at % 12 + (at % 64 == 0 ? at / 64 % 300 : 0); count > 0; count--)
            value += client.lines[at++ % client.lines.size()];
        check(batch.Put(key, value));
        if (n % 16 == 15) {
            check(client.store.Write(unlogged, &batch));
            batch.Clear();
        }
    }
}

// Returns the bytes of the values.
size_t read(const Client &client, size_t round)
{
    size_t bytes = 0;
    for (size_t i = 0; i < reads; i++) {
        const std::string &line =
            client.lines[(i * clients + client.number + round) % client.lines.size()];
        const std::string key = key_of(client, hash(line) % ((round + 1) * writes));
        std::string value;
        check(client.store.Get({}, key, &value));
        bytes += value.size();
        if (i % 32 != 0)
            continue;
        const std::unique_ptr<rocksdb::Iterator> scan(client.store.NewIterator({}));
        scan->Seek(key);
        for (int step = 0; step < 50 && scan->Valid(); step++)
            scan->Next();
    }
    return bytes;
}

std::unique_ptr<rocksdb::DB> open(const std::string &folder)
{
    rocksdb::BlockBasedTableOptions table;
    table.block_cache = rocksdb::NewLRUCache(48 << 20);
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
    rocksdb::Options options;
    options.create_if_missing = true;
    options.write_buffer_size = 16 << 20;
    options.max_background_jobs = 4;
    options.compression = rocksdb::kLZ4Compression;
    options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
    options.enable_write_thread_adaptive_yield = false; // spinning would blur the CPU time
    rocksdb::DB *store = nullptr;
    check(rocksdb::DB::Open(options, folder, &store));
    return std::unique_ptr<rocksdb::DB>(store);
}

size_t serve(rocksdb::DB &store, const std::vector<std::string> &lines)
{
    std::atomic<size_t> bytes{0};
    std::vector<std::thread> threads(clients);
    for (size_t number = 0; number < clients; number++) {
        threads[number] = std::thread([&, number] {
            const Client client{store, lines, number};
            for (size_t round = 0; round < rounds; round++) {
                write(client, round);
                bytes += read(client, round);
                std::this_thread::sleep_for(std::chrono::milliseconds(300));
            }
        });
    }
    for (auto &thread : threads)
        thread.join();
    return bytes;
}

} // namespace

int main(int argc, char **argv)
{
    std::ifstream text(argc == 2 ? argv[1] : "");
    std::vector<std::string> lines;
    for (std::string line; getline(text, line);)
        lines.push_back(line);
    std::string folder = std::filesystem::temp_directory_path() / "store-XXXXXX";
    if (lines.empty() || !mkdtemp(folder.data())) {
        std::cerr << "usage: store TEXT, with a temporary folder to write in\n";
        return 2;
    }
    const size_t bytes = serve(*open(folder), lines);
    std::filesystem::remove_all(folder);
    std::cout << bytes << "\n";
}
