// pipeline TEXT: readers make batches of log lines, parsers split them, and indexers keep a window
// of the latest events. Most blocks are freed by another thread than the one that made them, and
// the window shrinks after a rush.
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <iostream>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>

namespace
{

template <class Item> class Channel
{
  public:
    void push(Item item)
    {
        std::unique_lock held(lock);
        writable.wait(held, [&] { return items.size() < 32; });
        items.push_back(std::move(item));
        readable.notify_one();
    }

    std::optional<Item> pop()
    {
        std::unique_lock held(lock);
        readable.wait(held, [&] { return closed || !items.empty(); });
        if (items.empty())
            return {};
        Item item = std::move(items.front());
        items.pop_front();
        writable.notify_one();
        return item;
    }

    void close()
    {
        const std::unique_lock held(lock);
        closed = true;
        readable.notify_all();
    }

  private:
    std::mutex lock;
    std::condition_variable readable;
    std::condition_variable writable;
    std::deque<Item> items;
    bool closed = false;
};

struct Event {
    std::string text;
    std::vector<std::string> fields;
};

using Lines = std::vector<std::string>;
using Events = std::vector<std::unique_ptr<Event>>;

struct Phase {
    size_t batches;
    size_t joined; // lines to an event
    size_t window;
};

struct Pipeline {
    Lines lines;
    Channel<Lines> raw;
    Channel<Events> parsed;
    std::atomic<size_t> window{0};
    std::atomic<size_t> fields{0};
};

constexpr size_t readers = 3;

size_t hash(const std::string &text)
{
    return std::hash<std::string>{}(text);
}

void read(Pipeline &pipeline, const Phase &phase, size_t reader)
{
    const Lines &lines = pipeline.lines;
    for (size_t i = reader; i < phase.batches; i += readers) {
        size_t key = hash(lines[(i * 7 + phase.window) % lines.size()]);
        Lines batch(50 + key % 400);
        for (auto &text : batch) {
            for (size_t k = 0; k < phase.joined; k++)
                text += lines[key++ % lines.size()] + ' ';
        }
        pipeline.raw.push(std::move(batch));
    }
}

std::unique_ptr<Event> split(std::string text)
{
    auto event = std::make_unique<Event>();
    for (size_t from = 0; from < text.size();) {
        const size_t to = std::min(text.find(' ', from + 24), text.size());
        event->fields.push_back(text.substr(from, to - from));
        from = to + 1;
    }
    event->text = std::move(text);
    return event;
}

void parse(Pipeline &pipeline)
{
    while (auto batch = pipeline.raw.pop()) {
        Events events;
        for (auto &text : *batch)
            events.push_back(split(std::move(text)));
        pipeline.parsed.push(std::move(events));
    }
}

void index(Pipeline &pipeline)
{
    std::deque<Events> latest;
    std::unordered_map<std::string, std::unique_ptr<Event>> alerts;
    while (auto events = pipeline.parsed.pop()) {
        size_t fields = 0;
        for (auto &event : *events) {
            fields += event->fields.size();
            if (hash(event->text) % 256 == 0)
                alerts[event->text].swap(event);
        }
        pipeline.fields += fields;
        latest.push_back(std::move(*events));
        while (latest.size() > pipeline.window)
            latest.pop_front();
    }
}

template <class Work> std::vector<std::thread> start(size_t count, Work work)
{
    std::vector<std::thread> threads;
    threads.reserve(count);
    for (size_t i = 0; i < count; i++)
        threads.emplace_back(work, i);
    return threads;
}

void join(std::vector<std::thread> threads)
{
    for (auto &thread : threads)
        thread.join();
}

} // namespace

int main(int argc, char **argv)
{
    Pipeline pipeline;
    std::ifstream text(argc == 2 ? argv[1] : "");
    for (std::string line; getline(text, line);)
        pipeline.lines.push_back(line);
    if (pipeline.lines.empty()) {
        std::cerr << "usage: pipeline TEXT\n";
        return 2;
    }
    auto parsers = start(4, [&](size_t) { parse(pipeline); });
    auto indexers = start(2, [&](size_t) { index(pipeline); });
    for (const Phase &phase : {Phase{500, 1, 60},
                               {900, 2, 300},
                               {600, 1, 40},
                               {300, 8, 80},
                               {600, 1, 40},
                               {500, 2, 20}}) {
        pipeline.window = phase.window;
        join(start(readers, [&](size_t reader) { read(pipeline, phase, reader); }));
        std::this_thread::sleep_for(std::chrono::milliseconds(300));
    }
    pipeline.raw.close();
    join(std::move(parsers));
    pipeline.parsed.close();
    join(std::move(indexers));
    std::cout << pipeline.fields << "\n";
}
