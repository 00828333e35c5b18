<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.outrigger</groupId>
    <artifactId>outrigger-parent</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>outrigger-integration-tests-flight</artifactId>
  <description>The tests with Arrow's Java client, whose gRPC and Netty would clash with JanusGraph's</description>

  <properties>
    <tinkerpop.line>3.7</tinkerpop.line>
    <build.folder>${project.basedir}/target</build.folder>
  </properties>

  <profiles>
    <!-- Text with 3.8's semantics, against a host of that line. -->
    <profile>
      <id>text-3.8</id>
      <properties>
        <tinkerpop.line>3.8</tinkerpop.line>
        <tinkerpop.version>3.8.1</tinkerpop.version>
        <build.folder>${project.basedir}/target/tp3.8</build.folder>
      </properties>
    </profile>
  </profiles>

  <dependencies>
    <dependency>
      <groupId>org.apache.commons</groupId>
      <artifactId>commons-csv</artifactId>
      <version>1.14.1</version>
    </dependency>
    <dependency>
      <groupId>dev.outrigger</groupId>
      <artifactId>outrigger-plugin-tp${tinkerpop.line}</artifactId>
      <version>${project.version}</version>
      <exclusions>
        <!-- They are all inside its jar. -->
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.apache.arrow</groupId>
      <artifactId>flight-core</artifactId>
      <version>18.3.0</version>
    </dependency>
    <dependency>
      <groupId>org.apache.tinkerpop</groupId>
      <artifactId>tinkergraph-gremlin</artifactId>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
      <version>1.5.18</version>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <version>${junit.version}</version>
    </dependency>
  </dependencies>

  <build>
    <directory>${build.folder}</directory>
    <testResources>
      <testResource>
        <directory>../src/main/resources</directory>
      </testResource>
      <testResource>
        <directory>../src/test/resources</directory>
        <includes>
          <include>*.tsv</include>
        </includes>
      </testResource>
    </testResources>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <!-- The harness and the generators are compiled from the other module, as they are needed. -->
          <compilerArgs combine.children="append">
            <arg>-sourcepath</arg>
            <arg>${root}/integration-tests/src/main/java:${root}/integration-tests/src/test/java</arg>
            <arg>-implicit:class</arg>
          </compilerArgs>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <argLine>-Xmx3g @../jvm.options --add-opens=java.base/java.nio=ALL-UNNAMED</argLine>
          <systemPropertyVariables>
            <sidecar.binary>${root}/target/release/outrigger</sidecar.binary>
          </systemPropertyVariables>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
