<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.outrigger</groupId>
    <artifactId>outrigger-parent</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>outrigger-plugin-tp3.8</artifactId>
  <description>The jar that users install on TinkerPop 3.8</description>

  <properties>
    <tinkerpop.version>3.8.1</tinkerpop.version>
  </properties>

  <dependencies>
    <!-- Only so that its messages are generated first. -->
    <dependency>
      <groupId>dev.outrigger</groupId>
      <artifactId>outrigger-core</artifactId>
      <version>${project.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>com.google.protobuf</groupId>
      <artifactId>protobuf-javalite</artifactId>
      <version>${protobuf.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.tinkerpop</groupId>
      <artifactId>tinkergraph-gremlin</artifactId>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <finalName>${project.artifactId}</finalName>
    <resources>
      <resource>
        <directory>src/main/resources</directory>
      </resource>
      <resource>
        <directory>../core/src/main/resources</directory>
      </resource>
      <resource>
        <directory>../tinkergraph/src/main/resources</directory>
      </resource>
      <resource>
        <!-- `make` puts the native library here, under dev/outrigger/native/OS-ARCH/. -->
        <directory>${root}/target/jar-resources</directory>
      </resource>
    </resources>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <!-- The shared source is compiled again, since some methods of 3.8 have other signatures. -->
          <compileSourceRoots>
            <sourceRoot>${project.basedir}/src/main/java</sourceRoot>
            <sourceRoot>${root}/jvm-plugin/core/src/main/java</sourceRoot>
            <sourceRoot>${root}/jvm-plugin/core/target/generated-sources/protobuf</sourceRoot>
            <sourceRoot>${root}/jvm-plugin/tinkergraph/src/main/java</sourceRoot>
          </compileSourceRoots>
        </configuration>
        <executions>
          <execution>
            <id>default-testCompile</id>
            <phase>none</phase>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
