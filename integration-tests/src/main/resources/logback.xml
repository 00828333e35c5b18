<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%level %msg%n</pattern>
    </encoder>
  </appender>
  <!-- It warns of every full scan. -->
  <logger name="org.janusgraph.graphdb.transaction.StandardJanusGraphTx" level="ERROR"/>
  <root level="${log.level:-WARN}">
    <appender-ref ref="console"/>
  </root>
</configuration>
