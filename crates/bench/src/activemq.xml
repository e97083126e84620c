<beans xmlns="http://www.springframework.org/schema/beans"
       xmlns:amq="http://activemq.apache.org/schema/core"
       xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="http://www.springframework.org/schema/beans http://www.springframework.org/schema/beans/spring-beans-2.0.xsd
                           http://activemq.apache.org/schema/core http://activemq.apache.org/schema/core/activemq-core.xsd">
  <amq:broker brokerName="private" useJmx="false" advisorySupport="false" dataDirectory="FOLDER/data">
    <amq:sslContext>
      <amq:sslContext keyStore="file:FOLDER/keys.p12" keyStoreType="PKCS12" keyStorePassword="throwaway"/>
    </amq:sslContext>
    <amq:transportConnectors>
      <amq:transportConnector uri="stomp+ssl://127.0.0.1:PORT?transport.tcpNoDelay=true"/>
    </amq:transportConnectors>
  </amq:broker>
</beans>
