package dev.outrigger.harness;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.harness.bank.BankRun;
import dev.outrigger.harness.bank.BankRun.Trouble;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/**
 * {@code make soak}: a {@link BankRun} on each host, in process and through a sidecar, and {@link
 * SocialRounds}, in turn. It fails on a wrong answer, or if memory grows.
 */
public final class Soak {
  private static final int TRANSACTIONS = 500;
  private static final int SOCIAL_ROUNDS = 30;
  private static final double MOST_GROWTH = 1.25;

  /** What a hook or a lazily loaded class may hold, however long the run. */
  private static final long HEAP_SLACK_KIB = 4 << 10;

  /** A kill starts a snapshot anew, and so would hide its growth if it came often. */
  private static final int ROUNDS_PER_KILL = 20;

  private final Random random = new Random(11);
  private final SocialRounds social = new SocialRounds();
  private final List<BankRun> banks = new ArrayList<>();

  // In KiB, for each minute.
  private final List<Long> engines = new ArrayList<>();
  private final List<Long> resident = new ArrayList<>();

  private Soak() {}

  public static void main(String[] arguments) throws Exception {
    // JanusGraph's threads outlive a graph that is left open.
    Thread.currentThread()
        .setUncaughtExceptionHandler(
            (thread, failure) -> {
              failure.printStackTrace();
              System.exit(1);
            });
    new Soak().run(Integer.parseInt(arguments[0]));
    System.exit(0);
  }

  private void run(int minutes) throws Exception {
    for (Database database : Database.values()) {
      for (boolean usesSidecar : List.of(false, true)) {
        banks.add(new BankRun(database.open(), database::redefine, usesSidecar, random.nextLong()));
      }
    }
    System.out.println("minute commits audits answers dispatched heapKiB enginesKiB residentKiB");
    long started = System.nanoTime();
    for (int minute = 1; minute <= minutes; minute++) {
      do {
        turn();
      } while (System.nanoTime() - started < TimeUnit.MINUTES.toNanos(minute));
      report(minute);
    }
    checkSteady("the engines' memory", engines);
    checkSteady("resident memory", resident);
    checkHeap();
    if (2 * social.dispatched.get() < social.answers.get()) {
      throw new AssertionError("most queries stayed on the host");
    }
  }

  private void turn() throws InterruptedException {
    for (BankRun bank : banks) {
      List<Trouble> troubles = List.of(Trouble.NONE, Trouble.INTERRUPTS, Trouble.SCHEMA_CHANGES);
      boolean kills = random.nextInt(ROUNDS_PER_KILL) == 0;
      Trouble trouble = troubles.get(random.nextInt(troubles.size()));
      bank.round(kills ? Trouble.SIDECAR_KILLS : trouble, TRANSACTIONS);
    }
    for (int round = 0; round < SOCIAL_ROUNDS; round++) {
      social.round();
    }
  }

  private void report(int minute) throws IOException {
    List<Outrigger> all = banks.stream().map(BankRun::outrigger).collect(Collectors.toList());
    all.add(social.both.get(0));
    engines.add(all.stream().mapToLong(Inspector::nativeBytes).sum() >> 10);
    resident.add(residentKib());
    System.out.printf(
        "%d %d %d %s %s %d %d %d%n",
        minute,
        banks.stream().mapToLong(BankRun::commits).sum(),
        banks.stream().mapToLong(BankRun::audits).sum(),
        social.answers,
        social.dispatched,
        heapKib(),
        engines.get(minute - 1),
        resident.get(minute - 1));
  }

  /** Memory rises and falls with the merges. So the least of the last third is what is judged. */
  private static void checkSteady(String what, List<Long> samples) {
    int third = samples.size() / 3;
    long early = Collections.max(samples.subList(0, third + 1));
    long late = Collections.min(samples.subList(samples.size() - third - 1, samples.size()));
    if (late > MOST_GROWTH * early) {
      throw new AssertionError(what + " has grown from " + early + " KiB to " + late);
    }
  }

  /**
   * The hosts' own heap grows: JanusGraph keeps an empty row for each removed vertex. So this
   * compares the heap with that after the same graphs are attached anew.
   */
  private void checkHeap() {
    long worn = heapKib();
    banks.forEach(BankRun::attachAnew);
    long fresh = heapKib();
    System.out.printf("heapKiB is %d, and %d once attached anew%n", worn, fresh);
    banks.forEach(BankRun::close);
    social.close();
    if (worn > fresh + HEAP_SLACK_KIB) {
      throw new AssertionError("Outrigger's share of the heap has grown");
    }
  }

  private static long heapKib() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory() >> 10;
  }

  private static long residentKib() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/status")).stream()
        .filter(line -> line.startsWith("VmRSS"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
        .sum();
  }
}
