<?xml version="1.0" encoding="UTF-8"?>
<!-- A project of a user's, for `make test-install`. It is no module of this build. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>example</groupId>
  <artifactId>newcomer</artifactId>
  <version>1</version>

  <properties>
    <maven.compiler.source>11</maven.compiler.source>
    <maven.compiler.target>11</maven.compiler.target>
  </properties>

  <repositories>
    <repository>
      <id>outrigger</id>
      <url>${outrigger.repository}</url>
    </repository>
  </repositories>

  <dependencies>
    <dependency>
      <groupId>org.apache.tinkerpop</groupId>
      <artifactId>tinkergraph-gremlin</artifactId>
      <version>3.7.3</version>
    </dependency>
    <dependency>
      <groupId>dev.outrigger</groupId>
      <artifactId>outrigger</artifactId>
      <version>0.1.0</version>
    </dependency>
  </dependencies>
</project>
