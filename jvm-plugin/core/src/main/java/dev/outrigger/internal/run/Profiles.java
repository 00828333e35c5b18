package dev.outrigger.internal.run;

import dev.outrigger.internal.config.RuleNames;
import dev.outrigger.internal.proto.Profile;
import dev.outrigger.internal.proto.Rule;
import dev.outrigger.internal.proto.StageProfile;
import dev.outrigger.internal.proto.Traffic;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.util.MutableMetrics;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalMetrics;

/** Puts the engine's profile into the host's. Each operator is a nested row. */
final class Profiles {
  private Profiles() {}

  static void annotate(MutableMetrics metrics, Profile profile, List<Rule> firedHere) {
    metrics.setAnnotation("device", profile.getDevice());
    metrics.setAnnotation(
        "rules",
        RuleNames.join(Stream.concat(firedHere.stream(), profile.getRulesList().stream())));
    metrics.setAnnotation("planWasCached", String.valueOf(profile.getWasCached()));
    metrics.setAnnotation("statisticsMillis", profile.getStatisticsNanos() / 1e6);
    for (int at = 0; at < profile.getStagesCount(); at++) {
      StageProfile stage = profile.getStages(at);
      MutableMetrics row = new MutableMetrics(metrics.getId() + "." + at, stage.getName());
      row.setDuration(stage.getNanos(), TimeUnit.NANOSECONDS);
      row.setCount(TraversalMetrics.ELEMENT_COUNT_ID, stage.getRows());
      row.setAnnotation("estimatedRows", Math.round(stage.getEstimatedRows()));
      metrics.addNested(row);
    }
    if (profile.hasTraffic()) {
      Traffic traffic = profile.getTraffic();
      metrics.setAnnotation("snapshotBytesUploaded", traffic.getSnapshotBytes());
      metrics.setAnnotation("bytesUploaded", traffic.getUploadedBytes());
      metrics.setAnnotation("bytesDownloaded", traffic.getDownloadedBytes());
      metrics.setAnnotation("synchronisations", traffic.getSynchronisations());
      metrics.setAnnotation("launches", traffic.getLaunches());
    }
  }
}
