package dev.outrigger.harness.real;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Writes tiny folders in the layouts that the benchmark reads. */
final class Fixtures {
  private Fixtures() {}

  static Path write(Path file, String... lines) {
    try {
      Files.createDirectories(file.getParent());
      return Files.writeString(file, String.join("\n", lines) + "\n");
    } catch (IOException cause) {
      throw new UncheckedIOException(cause);
    }
  }

  /** Serves as both the checkout and the graph's folder. The listing starts on line 3. */
  static Path book(Path folder, String... listing) {
    write(
        folder.resolve("nodes.csv"),
        "~id,~label,code:string,runways:int",
        "1,airport,AAA,2",
        "2,airport,BBB,1");
    write(folder.resolve("edges.csv"), "~id,~from,~to,~label,dist:int", "3,1,2,route,10");
    write(
        folder.resolve("book/Section-One.adoc"),
        "g.V().inProse()",
        "----",
        String.join("\n", listing),
        "----",
        "g.V().inProse()");
    return folder;
  }

  /** Three people in a row, of whom the last has an interest: only q6 and q9 have a match. */
  static Path lsqb(Path folder, int countOfQ9) {
    Path data = folder.resolve("tiny");
    write(data.resolve("Person.csv"), "id:ID(Person)", "1", "2", "3");
    write(data.resolve("Tag.csv"), "id:ID(Tag)", "1");
    write(
        data.resolve("Person_knows_Person.csv"), ":START_ID(Person)|:END_ID(Person)", "1|2", "3|2");
    write(data.resolve("Person_hasInterest_Tag.csv"), ":START_ID(Person)|:END_ID(Tag)", "3|1");
    StringBuilder counts = new StringBuilder("dataset\tquery\tcount\ntiny\tq6\t1\n");
    for (int query : new int[] {1, 2, 3, 4, 5, 7, 8}) {
      counts.append("tiny\tq").append(query).append("\t0\n");
    }
    write(folder.resolve("expected.tsv"), counts + "tiny\tq9\t" + countOfQ9);
    return folder;
  }

  /**
   * Four people in a row of friendships, with ids 1 to 4, and enough for every parameter. Only the
   * first has both a like and a reply. The second wrote from two foreign countries.
   */
  static Path snb(Path folder) {
    write(
        folder.resolve("vertices/all.csv"),
        "~id,~label,id:Long,name,firstName,birthday:Date,creationDate:Date,email:String[]",
        "1,Person,1,,Ann,1990-03-15,,a@x;b\\;c@x",
        "2,Person,2,,Bo,1990-04-15",
        "3,Person,3,,Cy,1990-05-15",
        "4,Person,4,,Di,1990-06-15",
        "5,Post,50,,,,2012-01-01T00:00:00Z",
        "6,Comment,60,,,,2012-02-01T00:00:00.5Z",
        "7,Post,70,,,,2012-02-01T00:00:00.5Z",
        "8,Place,8,Peru",
        "9,Place,9,Chad",
        "10,Tag,10,Jazz",
        "11,Tag,11,Folk",
        "12,TagClass,12,Music",
        "13,Organisation,13,Mill");
    write(
        folder.resolve("edges/all.csv"),
        "~from,~to,~label,workFrom:Int",
        "1,2,KNOWS\n2,1,KNOWS\n2,3,KNOWS\n3,2,KNOWS\n3,4,KNOWS\n4,3,KNOWS",
        "5,1,HAS_CREATOR\n6,2,HAS_CREATOR\n7,2,HAS_CREATOR\n6,5,REPLY_OF\n2,5,LIKES",
        "6,8,IS_LOCATED_IN\n7,9,IS_LOCATED_IN\n13,8,IS_LOCATED_IN\n2,13,WORK_AT,2005",
        "5,10,HAS_TAG\n7,10,HAS_TAG\n7,11,HAS_TAG\n10,12,HAS_TYPE");
    return folder;
  }
}
